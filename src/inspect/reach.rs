//! What is alive, and by which path. Nothing else in `inspect` decides that.

use alloc::vec::Vec;

use super::graph::{Graph, Id};

const UNREACHED: Id = Id::MAX;

/// Whether a collection would keep the object whatever else it finds: the edges that it hears of
/// do not add up to the object's owners, or those changed under its eyes.
pub(super) fn is_root(graph: &Graph, id: Id) -> bool {
    let node = graph.node(id);
    node.owners != node.explained || node.changed
}

/// The outcome of a breadth-first search.
pub(super) struct Reach {
    /// The object from which each was first reached. A start is its own.
    parents: Vec<Id>,
}

impl Reach {
    /// What the roots keep alive, leaving out `except` as a root.
    pub(super) fn alive(graph: &Graph, except: Option<Id>) -> Self {
        let roots = (graph.ids()).filter(|&id| is_root(graph, id) && Some(id) != except);
        Self::search(graph, roots, |id| graph.targets(id))
    }

    /// What `starts` lead to, by the edges that `next` gives.
    pub(super) fn search<'a>(
        graph: &Graph,
        starts: impl Iterator<Item = Id>,
        next: impl Fn(Id) -> &'a [Id],
    ) -> Self {
        let mut parents = alloc::vec![UNREACHED; graph.nodes().len()];
        let mut queue: Vec<Id> = starts.collect();
        queue.iter().for_each(|&id| parents[id as usize] = id);
        let mut done = 0;
        while let Some(&id) = queue.get(done) {
            done += 1;
            for &target in next(id) {
                if parents[target as usize] == UNREACHED {
                    parents[target as usize] = id;
                    queue.push(target);
                }
            }
        }
        Self { parents }
    }

    pub(super) fn contains(&self, id: Id) -> bool {
        self.parents[id as usize] != UNREACHED
    }

    /// A shortest path from a start to `end`, both included. Empty if there is none.
    pub(super) fn path_to(&self, end: Id) -> Vec<Id> {
        let parent = |&id: &Id| Some(self.parents[id as usize]).filter(|&parent| parent != id);
        let mut path: Vec<Id> =
            core::iter::successors(self.contains(end).then_some(end), parent).collect();
        path.reverse();
        path
    }
}
