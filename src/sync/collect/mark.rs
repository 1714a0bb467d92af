//! Marking what the roots of a graph reach. It reads nothing but the copy, unless it says so.

use core::mem;

use super::graph::{Graph, Id, NONE, Node, Status};
use crate::sync::count::Count;
use crate::sync::untracked::Pinned;

impl Graph {
    /// Afterwards no root reaches a candidate. A root has other owners than the edges explain.
    pub(super) fn mark(&mut self) {
        let may_be_root = |node: &Node| node.inside != node.owners || !node.is_candidate();
        let mut from: Id = 0;
        while let Some(id) = self
            .next_where(&mut from, may_be_root)
            .filter(|_| self.has_candidates())
        {
            self.reach_if_root(id);
            self.follow_all();
        }
    }

    /// The first such node `from` this one on, which then moves past it.
    #[inline(always)]
    fn next_where(&self, from: &mut Id, is_such: impl FnMut(&Node) -> bool) -> Option<Id> {
        *from += 1 + self.nodes[*from as usize..].iter().position(is_such)? as Id;
        Some(*from - 1)
    }

    /// Marks each candidate that is not `unchanged`, given its count word and the owners that it had,
    /// and all that it reaches.
    ///
    /// # Safety
    ///
    /// The caller holds the segment of each object.
    #[inline]
    pub(super) unsafe fn mark_changed(&mut self, unchanged: impl Fn(&Count, u32) -> bool) {
        let has_changed = |node: &Node| {
            (node.candidate()).is_some_and(|object| !unchanged(object.count(), node.owners))
        };
        let mut from: Id = 0;
        while let Some(id) = self.next_where(&mut from, has_changed) {
            self.set_live(id);
            self.follow_all();
        }
        for index in 0..self.untracked.scanned.len() {
            let (id, ref object): (Id, Pinned) = self.untracked.scanned[index];
            if self.node(id).is_candidate() && !unchanged(object.count(), self.node(id).owners) {
                self.set_live(id);
                self.follow_all();
            }
        }
    }

    #[inline]
    pub(super) fn reach_if_root(&mut self, id: Id) {
        let node: &Node = self.node(id);
        match node.status {
            Status::Unscanned | Status::Missed => self.set_live(id),
            Status::Candidate | Status::Dormant if node.inside > node.owners => self.set_live(id),
            Status::Candidate if node.inside != node.owners => self.reach(id),
            _ => {}
        }
    }

    /// Whether marking has left any.
    pub(super) fn has_candidates(&self) -> bool {
        self.marked != self.nodes.len()
    }

    /// Follows the edges of one live node, and returns how many those were.
    #[inline]
    pub(super) fn follow_next(&mut self) -> Option<usize> {
        let id: Id = self.worklist.pop()?;
        let edges = self.node(id).edges.clone();
        for edge in edges.clone() {
            self.reach(self.edges[edge as usize]);
        }
        let mut next: u32 = mem::replace(&mut self.node_mut(id).entries, NONE);
        while let Some(ephemeron) = self.ephemerons.get(next as usize) {
            let entry: Id = ephemeron.entry;
            next = ephemeron.next;
            self.node_mut(entry).awaits_key = false;
            if self.node(entry).status == Status::Dormant {
                self.set_live(entry);
            }
        }
        Some(edges.len())
    }

    #[inline]
    fn follow_all(&mut self) {
        while self.follow_next().is_some() {}
    }

    #[inline]
    fn reach(&mut self, id: Id) {
        let node: &mut Node = self.node_mut(id);
        match node.status {
            Status::Candidate if node.awaits_key => node.status = Status::Dormant,
            Status::Dormant | Status::Live => {}
            _ => self.set_live(id),
        }
    }

    /// This happens once to a node, so the worklist has room.
    #[inline]
    fn set_live(&mut self, id: Id) {
        self.node_mut(id).status = Status::Live;
        self.worklist.push(id);
        self.marked += 1;
    }
}
