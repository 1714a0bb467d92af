//! Values for the tests' heaps.

use std::cell::RefCell;

use cyclecut::Cc;
use cyclecut::handle::{self, CollectStats, Gc, Heap, Trace};

/// Holds handles directly, and behind `Cc`s.
#[derive(Default, Trace)]
pub(crate) struct Node {
    pub(crate) edges: Vec<Gc<Node>>,
    pub(crate) links: Vec<Cc<Link>>,
}

#[derive(Default, Trace)]
pub(crate) struct Link(pub(crate) RefCell<Node>);

pub(crate) fn node(edges: &[Gc<Node>], links: &[&Cc<Link>]) -> Node {
    Node {
        edges: edges.to_vec(),
        links: links.iter().copied().cloned().collect(),
    }
}

pub(crate) fn link(edges: &[Gc<Node>], links: &[&Cc<Link>]) -> Cc<Link> {
    Cc::new(Link(RefCell::new(node(edges, links))))
}

pub(crate) fn leaf(heap: &mut Heap<Node>) -> Gc<Node> {
    heap.alloc(Node::default())
}

/// Traces by calling its closure.
pub(crate) struct Scripted<'a>(Box<dyn Fn(&mut handle::Tracer<'_>) + 'a>);

impl<'a> Scripted<'a> {
    pub(crate) fn new(trace: impl Fn(&mut handle::Tracer<'_>) + 'a) -> Self {
        Self(Box::new(trace))
    }

    pub(crate) fn leaf() -> Self {
        Self::new(|_| {})
    }
}

impl Trace for Scripted<'_> {
    fn trace(&self, tracer: &mut handle::Tracer<'_>) {
        (self.0)(tracer);
    }
}

/// `(live, freed)` of a collection that nothing blocked.
#[track_caller]
pub(crate) fn counts(stats: CollectStats) -> (usize, usize) {
    assert!(!stats.blocked);
    (stats.live, stats.freed)
}
