//! Splits a graph's candidates into batches that no edge joins, so that each can have a short trial
//! of its own.
//!
//! The connected components are found by union-find. The members of each also form a circular list.

use alloc::vec::Vec;

use super::graph::{Graph, Id};
use crate::object::OutOfMemory;
use crate::sync::header::Tracked;
use crate::sync::table::reserve;

/// A batch is full at this much work, which takes a trial 0.1 to 0.3 ms.
pub(super) const BATCH_WORK: u64 = if cfg!(any(miri, cyclecut_loom)) {
    8
} else {
    1 << 14
};

/// So many nodes can be passed over in the time of one unit of work.
const SKIPS_PER_WORK: u64 = 8;

#[derive(Clone, Copy)]
struct Link {
    parent: Id,
    next: Id,
}

#[derive(Default)]
pub(super) struct Batches {
    links: Vec<Link>,
    /// The next node whose edges are to be joined, and the next whose component is to be given out.
    joined: Id,
    given: Id,
}

impl Batches {
    pub(super) fn reset(&mut self, graph: &Graph) -> Result<(), OutOfMemory> {
        self.links.clear();
        (self.joined, self.given) = (0, 0);
        reserve(&mut self.links, graph.nodes.len())
    }

    /// Does a little toward finding the components, and returns how much, or `None` at the end.
    #[inline]
    pub(super) fn advance(&mut self, graph: &Graph) -> Option<usize> {
        if self.links.len() < graph.nodes.len() {
            let id: Id = self.links.len() as Id;
            self.links.push(Link {
                parent: id,
                next: id,
            });
            return Some(1);
        }
        let id: Id = self.joined;
        let is_candidate: bool = graph.nodes.get(id as usize)?.is_candidate();
        self.joined += 1;
        if !is_candidate {
            return Some(1);
        }
        for neighbour in graph.targets(id).iter().copied().chain(graph.entries(id)) {
            if graph.node(neighbour).is_candidate() {
                self.join(id, neighbour);
            }
        }
        Some(1 + graph.targets(id).len())
    }

    pub(super) fn is_done(&self) -> bool {
        self.given as usize == self.links.len()
    }

    /// Passes on the tracked objects of whole components until they make `limit`, and returns their work.
    /// It stops short after as much work on nodes that are no candidates.
    pub(super) fn next_batch(
        &mut self,
        graph: &Graph,
        limit: u64,
        mut add: impl FnMut(Id, Tracked),
    ) -> u64 {
        let mut work: u64 = 0;
        let end: u64 = u64::from(self.given).saturating_add(limit.saturating_mul(SKIPS_PER_WORK));
        while work < limit && u64::from(self.given) < end && !self.is_done() {
            let root: Id = self.given;
            self.given += 1;
            if self.link(root).parent != root || !graph.node(root).is_candidate() {
                continue;
            }
            let mut id: Id = root;
            loop {
                work += u64::from(graph.node(id).work);
                graph.node(id).object.inspect(|&object| add(id, object));
                id = self.link(id).next;
                if id == root {
                    break;
                }
            }
        }
        work
    }

    pub(super) fn capacity(&self) -> usize {
        self.links.capacity()
    }

    #[inline]
    fn link(&mut self, id: Id) -> &mut Link {
        &mut self.links[id as usize]
    }

    #[inline]
    fn root(&mut self, mut id: Id) -> Id {
        loop {
            let parent: Id = self.link(id).parent;
            if parent == id {
                return id;
            }
            self.link(id).parent = self.link(parent).parent;
            id = self.link(id).parent;
        }
    }

    #[inline]
    fn join(&mut self, one: Id, other: Id) {
        let (one, other) = (self.root(one), self.root(other));
        if one != other {
            self.link(one.max(other)).parent = one.min(other);
            (self.link(one).next, self.link(other).next) =
                (self.link(other).next, self.link(one).next);
        }
    }
}
