//! The object graphs that workloads build. Every node holds 1, so a sum counts nodes.

use std::hint::black_box;

use super::heap::{Heap, Links};

/// How a live heap is linked.
#[derive(Clone, Copy)]
pub(crate) enum Shape {
    /// A balanced binary tree, made children first, as a parser or an evaluator would.
    Tree,
    /// The same tree, with its nodes at random places in memory, as after a long run.
    ShuffledTree,
    /// A list, linked both ways: one cycle after another, and as deep as a graph can be.
    List,
}

impl Shape {
    /// Makes `nodes` nodes, and returns one that reaches them all.
    pub(crate) fn build<H: Heap>(self, nodes: usize) -> H::Pointer {
        match self {
            Self::Tree => tree::<H>(nodes),
            Self::ShuffledTree => shuffled_tree::<H>(nodes),
            Self::List => list::<H>(nodes),
        }
    }

    /// Reads every node of what `build` returned.
    pub(crate) fn sum<H: Heap>(self, root: &H::Pointer) -> usize {
        match self {
            Self::Tree | Self::ShuffledTree => sum_tree::<H>(root),
            Self::List => {
                let next = |node: &H::Pointer| H::with_links(node, |links| links.0.clone());
                let nodes = std::iter::successors(Some(root.clone()), next);
                nodes.map(|node| H::value(&node) as usize).sum()
            }
        }
    }
}

/// Makes a ring of `length` nodes and lets go of it. Its first node also holds `outside`.
pub(crate) fn abandon_ring<H: Heap>(length: usize, outside: Option<H::Pointer>) {
    let first = H::node(1, (None, outside));
    let mut last = first.clone();
    for _ in 1..length {
        last = H::node(1, (Some(last), None));
    }
    H::edit_links(&first, |links| links.0 = Some(last));
    black_box(first);
}

fn tree<H: Heap>(nodes: usize) -> H::Pointer {
    grow_tree(nodes, &mut |links| H::node(1, links))
}

fn shuffled_tree<H: Heap>(nodes: usize) -> H::Pointer {
    let mut spare: Vec<H::Pointer> = (0..nodes).map(|_| H::node(1, (None, None))).collect();
    fastrand::Rng::with_seed(1).shuffle(&mut spare);
    grow_tree(nodes, &mut |children| {
        let node = spare.pop().expect("one was made for each place");
        H::edit_links(&node, |links| *links = children);
        node
    })
}

fn grow_tree<P>(nodes: usize, join: &mut impl FnMut(Links<P>) -> P) -> P {
    let (left, right) = (nodes / 2, (nodes - 1) / 2);
    let left = (left > 0).then(|| grow_tree(left, join));
    let right = (right > 0).then(|| grow_tree(right, join));
    join((left, right))
}

fn sum_tree<H: Heap>(node: &H::Pointer) -> usize {
    let below = H::with_links(node, |(left, right)| {
        left.as_ref().map_or(0, sum_tree::<H>) + right.as_ref().map_or(0, sum_tree::<H>)
    });
    H::value(node) as usize + below
}

fn list<H: Heap>(nodes: usize) -> H::Pointer {
    let head = H::node(1, (None, None));
    let mut tail = head.clone();
    for _ in 1..nodes {
        let node = H::node(1, (None, Some(tail.clone())));
        H::edit_links(&tail, |links| links.0 = Some(node.clone()));
        tail = node;
    }
    head
}
