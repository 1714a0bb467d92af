//! Retained sizes: the bytes of an object, and of all that only it keeps alive.
//!
//! Those are the objects that it dominates, which Lengauer and Tarjan's algorithm finds. It works
//! on the live objects, numbered in depth-first order from a root of its own, which is number 0.

use alloc::vec::Vec;

use super::graph::{Graph, Id};
use super::reach::{Reach, is_root};

const NONE: u32 = u32::MAX;

pub(super) struct Retained {
    /// By object. Garbage retains only itself.
    pub(super) objects: Vec<usize>,
    /// By type, for its untracked objects and its tracked ones. No byte counts twice for one type.
    pub(super) types: Vec<[usize; 2]>,
}

impl Retained {
    pub(super) fn of(graph: &Graph, alive: &Reach) -> Self {
        let tree: SpanningTree = SpanningTree::of(graph, alive);
        let dominators: Vec<u32> = immediate_dominators(graph, &tree);
        let mut objects: Vec<usize> = graph.nodes().iter().map(|node| node.bytes).collect();
        for (&id, &dominator) in tree.ids.iter().zip(&dominators).rev() {
            if dominator != 0 {
                objects[tree.ids[dominator as usize] as usize] += objects[id as usize];
            }
        }
        let mut types: Vec<[usize; 2]> = alloc::vec![[0; 2]; graph.type_names().len()];
        let garbage = graph.ids().filter(|&id| !alive.contains(id));
        for id in garbage.chain(outermost_of_each_type(graph, &tree.ids, &dominators)) {
            let (kind, tracked): (usize, usize) = row_of(graph, id);
            types[kind][tracked] += objects[id as usize];
        }
        Self { objects, types }
    }
}

fn row_of(graph: &Graph, id: Id) -> (usize, usize) {
    let node = graph.node(id);
    (node.kind as usize, node.tracked.into())
}

/// What `id` retains. A weak map's entry needs both its map and its key, which no tree can say, so
/// it counts as its key's.
fn successors(graph: &Graph, id: Id) -> impl Iterator<Item = Id> {
    let targets = (graph.targets(id).iter()).filter(|&&target| graph.key_of(target).is_none());
    targets.chain(graph.entries_of(id)).copied()
}

fn predecessors(graph: &Graph, id: Id) -> impl Iterator<Item = Id> {
    let key: Option<Id> = graph.key_of(id);
    let sources: &[Id] = if key.is_some() {
        &[]
    } else {
        graph.sources(id)
    };
    sources.iter().copied().chain(key)
}

struct SpanningTree {
    /// By object: its number, or `NONE` for garbage.
    numbers: Vec<u32>,
    /// By number.
    ids: Vec<Id>,
    parents: Vec<u32>,
}

impl SpanningTree {
    fn of(graph: &Graph, alive: &Reach) -> Self {
        let mut tree = Self {
            numbers: alloc::vec![NONE; graph.nodes().len()],
            ids: alloc::vec![NONE],
            parents: alloc::vec![0],
        };
        let roots = graph.ids().filter(|&id| is_root(graph, id));
        let mut stack: Vec<(Id, u32)> = roots.map(|id| (id, 0)).collect();
        while let Some((id, parent)) = stack.pop() {
            if tree.numbers[id as usize] == NONE {
                let number = tree.ids.len() as u32;
                tree.numbers[id as usize] = number;
                tree.ids.push(id);
                tree.parents.push(parent);
                let is_new =
                    |&next: &Id| tree.numbers[next as usize] == NONE && alive.contains(next);
                stack.extend(
                    successors(graph, id)
                        .filter(is_new)
                        .map(|next| (next, number)),
                );
            }
        }
        tree
    }
}

/// By number.
fn immediate_dominators(graph: &Graph, tree: &SpanningTree) -> Vec<u32> {
    let count: usize = tree.ids.len();
    let mut forest: Forest = Forest::new(count);
    let mut dominators: Vec<u32> = alloc::vec![0; count];
    // Lists of the objects that wait for their semidominator's subtree to be done.
    let (mut first, mut next): (Vec<u32>, Vec<u32>) =
        (alloc::vec![NONE; count], alloc::vec![NONE; count]);
    for number in (1..count).rev() {
        let (id, parent): (Id, u32) = (tree.ids[number], tree.parents[number]);
        let mut semi: u32 = if is_root(graph, id) { 0 } else { parent };
        for source in predecessors(graph, id).map(|source| tree.numbers[source as usize]) {
            if source != NONE {
                let least: u32 = forest.least_on_path(source);
                semi = semi.min(forest.semis[least as usize]);
            }
        }
        forest.semis[number] = semi;
        forest.ancestors[number] = parent;
        next[number] = core::mem::replace(&mut first[semi as usize], number as u32);

        let mut waiting: u32 = core::mem::replace(&mut first[parent as usize], NONE);
        while waiting != NONE {
            let least: u32 = forest.least_on_path(waiting);
            let is_bypassed: bool = forest.semis[least as usize] < parent;
            dominators[waiting as usize] = if is_bypassed { least } else { parent };
            waiting = next[waiting as usize];
        }
    }
    for number in 1..count {
        if dominators[number] != forest.semis[number] {
            dominators[number] = dominators[dominators[number] as usize];
        }
    }
    dominators
}

/// The part of the spanning tree that is done, with its paths compressed.
struct Forest {
    semis: Vec<u32>,
    ancestors: Vec<u32>,
    /// What has the least semidominator on the way to the ancestor.
    least: Vec<u32>,
    path: Vec<usize>,
}

impl Forest {
    fn new(count: usize) -> Self {
        Self {
            semis: (0..count as u32).collect(),
            ancestors: alloc::vec![NONE; count],
            least: (0..count as u32).collect(),
            path: Vec::new(),
        }
    }

    /// What has the least semidominator on the way from `start` to its tree's root.
    fn least_on_path(&mut self, start: u32) -> u32 {
        let mut above = start as usize;
        while (self.ancestors.get(self.ancestors[above] as usize)).is_some_and(|&next| next != NONE)
        {
            self.path.push(above);
            above = self.ancestors[above] as usize;
        }
        while let Some(below) = self.path.pop() {
            if self.semis[self.least[above] as usize] < self.semis[self.least[below] as usize] {
                self.least[below] = self.least[above];
            }
            self.ancestors[below] = self.ancestors[above];
            above = below;
        }
        self.least[start as usize]
    }
}

/// The live objects that no other of their type dominates.
fn outermost_of_each_type(graph: &Graph, ids: &[Id], dominators: &[u32]) -> Vec<Id> {
    let (mut child, mut sibling): (Vec<u32>, Vec<u32>) =
        (alloc::vec![NONE; ids.len()], alloc::vec![NONE; ids.len()]);
    for (number, &dominator) in dominators.iter().enumerate().skip(1) {
        sibling[number] = core::mem::replace(&mut child[dominator as usize], number as u32);
    }
    // By type: how many of its objects are between the root and the current one.
    let mut open: Vec<[u32; 2]> = alloc::vec![[0; 2]; graph.type_names().len()];
    let mut outermost: Vec<Id> = Vec::new();
    let mut current: usize = 0;
    loop {
        if child[current] != NONE {
            let next = child[current] as usize;
            child[current] = sibling[next];
            current = next;
            let (kind, tracked): (usize, usize) = row_of(graph, ids[current]);
            outermost.extend((open[kind][tracked] == 0).then_some(ids[current]));
            open[kind][tracked] += 1;
        } else if current != 0 {
            let (kind, tracked): (usize, usize) = row_of(graph, ids[current]);
            open[kind][tracked] -= 1;
            current = dominators[current] as usize;
        } else {
            return outermost;
        }
    }
}
