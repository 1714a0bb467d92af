//! What is alive, and by which path. Nothing else in `inspect` decides that.

use alloc::vec::Vec;
use core::cell::Cell;

use super::cycles::cycles;
use super::graph::{Graph, Id};
use crate::hint::Modify;

const UNREACHED: Id = Id::MAX;

/// Whether a collection would keep the object whatever else it finds: the edges that it hears of
/// do not add up to the object's owners, or those changed under its eyes. An entry needs its key
/// even if its map is held from outside.
pub(super) fn is_root(graph: &Graph, id: Id) -> bool {
    let node = graph.node(id);
    (node.owners != node.explained || node.changed || node.uncollectable)
        && graph.key_of(id).is_none()
}

/// Makes roots of the dead objects that are frozen or in cycles of untracked objects, and returns
/// whether there were any. No collection frees those, nor the entries whose keys they own.
pub(super) fn root_uncollectable(graph: &mut Graph, alive: &Reach) -> bool {
    let untracked: Vec<Id> = (graph.ids().filter(|&id| !alive.contains(id)))
        .filter(|&id| !graph.node(id).tracked && !graph.targets(id).is_empty())
        .collect();
    let frozen = (graph.frozen().iter().copied()).filter(|&id| !alive.contains(id));
    let found: Vec<Id> = frozen
        .chain(cycles(graph, &untracked).into_iter().flatten())
        .collect();
    for &id in &found {
        graph.node_mut(id).uncollectable = true;
    }
    !found.is_empty()
}

/// The outcome of a breadth-first search.
pub(super) struct Reach {
    /// The object from which each was first reached. A start is its own.
    parents: Vec<Id>,
}

impl Reach {
    /// What the roots keep alive, leaving out `except` as a root.
    ///
    /// A weak map's entry is reached from its map or from its key, whichever comes last. So no path
    /// to a key goes through an entry of its own.
    pub(super) fn alive(graph: &Graph, except: Option<Id>) -> Self {
        const MAP: u8 = 1;
        const KEY: u8 = 2;

        let outside = |id| MAP * u8::from(graph.node(id).unexplained() != 0);
        let halves: Vec<Cell<u8>> = graph.ids().map(|id| Cell::new(outside(id))).collect();
        let completes = |entry: Id, half: u8| {
            halves[entry as usize].modify(|reached| reached | half);
            halves[entry as usize].get() == MAP | KEY
        };
        let roots = (graph.ids()).filter(|&id| is_root(graph, id) && Some(id) != except);
        Self::search(graph, roots, |id| {
            let targets = (graph.targets(id).iter())
                .filter(|&&target| graph.key_of(target).is_none() || completes(target, MAP));
            let entries = (graph.entries_of(id).iter()).filter(|&&entry| completes(entry, KEY));
            targets.chain(entries).copied()
        })
    }

    /// What `starts` lead to, by the edges that `next` gives.
    pub(super) fn search<I: Iterator<Item = Id>>(
        graph: &Graph,
        starts: impl Iterator<Item = Id>,
        next: impl Fn(Id) -> I,
    ) -> Self {
        let mut parents = alloc::vec![UNREACHED; graph.nodes().len()];
        let mut queue: Vec<Id> = starts.collect();
        queue.iter().for_each(|&id| parents[id as usize] = id);
        let mut done = 0;
        while let Some(&id) = queue.get(done) {
            done += 1;
            for target in next(id) {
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
