//! A copy of some objects and the edges between them. The program goes on changing the real ones.
//!
//! A header has room for one number, which says where the last graph that took the object keeps its
//! node. Edges to anything else are left out, and edges from anything else make their targets roots.

use alloc::vec::Vec;
use core::ops::Range;

use super::held_locks::HeldLocks;
use super::orphans::Orphans;
use crate::address_map::AddressMap;
use crate::collect::Reading;
use crate::object::OutOfMemory;
use crate::sync::header::Tracked;
use crate::sync::table::reserve;
use crate::sync::untracked::Pinned;
use crate::trace::{Scope, Weight};

/// An index into [`Graph::nodes`].
pub(super) type Id = u32;

/// The end of a list of [`Ephemeron`]s.
pub(super) const NONE: u32 = u32::MAX;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Status {
    /// Its edges are unknown, so it counts as a root.
    Unscanned,
    /// The same, but its turn has been: it could not be pinned.
    Missed,
    /// No root is known to reach it.
    Candidate,
    /// A weak map's entry that a root reaches, and whose key is still a candidate.
    Dormant,
    Live,
}

pub(super) struct Node {
    /// May be used only while its segment is held (LISTED). An untracked object has none.
    pub(super) object: Option<Tracked>,
    /// Its strong count when it was added.
    pub(super) owners: u32,
    /// The edges to it that have been seen.
    pub(super) inside: u32,
    /// Its part of [`Graph::edges`].
    pub(super) edges: Range<u32>,
    /// What scanning it found, up to the largest number that fits.
    pub(super) work: u32,
    pub(super) bytes: u32,
    /// The first [`Ephemeron`] of which it is the key.
    pub(super) entries: u32,
    /// Its place in its segment.
    pub(super) slot: u8,
    pub(super) status: Status,
    /// It is a weak map's entry, and its key is not known to be live.
    pub(super) awaits_key: bool,
}

impl Node {
    #[inline]
    pub(super) fn new(object: Option<Tracked>, owners: u32) -> Self {
        Self {
            object,
            owners,
            inside: 0,
            edges: 0..0,
            work: 0,
            bytes: 0,
            entries: NONE,
            slot: object.map_or(0, Tracked::slot) as u8,
            status: Status::Unscanned,
            awaits_key: false,
        }
    }

    /// The object, if it is tracked and a candidate.
    #[inline]
    pub(super) fn candidate(&self) -> Option<Tracked> {
        self.object.filter(|_| self.is_candidate())
    }

    #[inline]
    pub(super) fn is_candidate(&self) -> bool {
        matches!(self.status, Status::Candidate | Status::Dormant)
    }

    /// Gives it more owners than edges can explain.
    pub(super) fn set_root(&mut self) {
        (self.owners, self.awaits_key) = (u32::MAX, false);
    }

    pub(super) fn weight(&self) -> Weight {
        Weight {
            work: self.work.into(),
            bytes: self.bytes.into(),
        }
    }
}

/// An entry of a weak map, in the list of its key.
pub(super) struct Ephemeron {
    pub(super) entry: Id,
    pub(super) next: u32,
}

/// What a scan looks for.
#[derive(Clone, Copy)]
pub(super) struct Mode {
    /// Beyond [`Scope::Tracked`], untracked objects get nodes too.
    pub(super) scope: Scope,
    pub(super) weighs: bool,
}

impl Default for Mode {
    fn default() -> Self {
        Self {
            scope: Scope::Tracked,
            weighs: false,
        }
    }
}

#[derive(Default)]
pub(super) struct Graph {
    pub(super) mode: Mode,
    /// The tracked objects come first.
    pub(super) nodes: Vec<Node>,
    pub(super) edges: Vec<Id>,
    pub(super) ephemerons: Vec<Ephemeron>,
    /// While scanning, the nodes that get another turn. While marking, the live ones whose edges are
    /// still to be followed.
    pub(super) worklist: Vec<Id>,
    pub(super) untracked: Untracked,
    pub(super) orphans: Orphans,
    /// Those that a trial has looked through.
    pub(super) locks: HeldLocks,
    /// The node that is being traced, and whether its object is untracked.
    pub(super) source: Id,
    pub(super) is_source_untracked: bool,
    /// The last edge that was one more than its target has owners: from where, and to where.
    pub(super) excess: Option<(Id, Id)>,
    /// That of all that was scanned.
    pub(super) weight: Weight,
    pub(super) visits: u64,
    /// How many nodes are live.
    pub(super) marked: usize,
    /// The work of the object that took longest to scan.
    pub(super) widest: u64,
    /// Something was left out for want of memory, which keeps more alive.
    pub(super) ran_out: bool,
}

impl Graph {
    /// Empties the graph, and makes room for `nodes`.
    pub(super) fn reset(&mut self, nodes: usize) -> Result<(), OutOfMemory> {
        self.nodes.clear();
        self.edges.clear();
        self.ephemerons.clear();
        self.worklist.clear();
        (self.excess, self.weight, self.widest) = (None, Weight::default(), 0);
        (
            self.visits,
            self.marked,
            self.ran_out,
            self.is_source_untracked,
        ) = (0, 0, false, false);
        self.untracked.clear();
        narrow(nodes);
        reserve(&mut self.nodes, nodes)?;
        reserve(&mut self.worklist, nodes)
    }

    /// `reset` must have made room.
    #[inline]
    pub(super) fn add(&mut self, object: Tracked, owners: u32) {
        object.set_index(self.nodes.len() as Id);
        self.nodes.push(Node::new(Some(object), owners));
    }

    /// Adds an object unless it is dead or dying.
    #[inline]
    pub(super) fn add_if_alive(&mut self, object: Tracked) {
        let state = object.count().peek();
        // One that a trial has condemned outlives its last owner.
        if !state.is_dead() && (state.owners() != 0 || state.is_condemned()) {
            self.add(object, state.owners());
        }
    }

    #[inline]
    pub(super) fn find(&self, object: Tracked) -> Option<Id> {
        let id: Id = object.index();
        (self.nodes.get(id as usize)?.object == Some(object)).then_some(id)
    }

    #[inline]
    pub(super) fn node(&self, id: Id) -> &Node {
        &self.nodes[id as usize]
    }

    #[inline]
    pub(super) fn node_mut(&mut self, id: Id) -> &mut Node {
        &mut self.nodes[id as usize]
    }

    #[inline]
    pub(super) fn ids(&self) -> Range<Id> {
        0..self.nodes.len() as Id
    }

    #[inline]
    pub(super) fn targets(&self, id: Id) -> &[Id] {
        let Range { start, end } = self.node(id).edges;
        &self.edges[start as usize..end as usize]
    }

    /// The entries of which `key` is the key.
    pub(super) fn entries(&self, key: Id) -> impl Iterator<Item = Id> {
        let at = |index: u32| self.ephemerons.get(index as usize);
        core::iter::successors(at(self.node(key).entries), move |ephemeron| {
            at(ephemeron.next)
        })
        .map(|ephemeron: &Ephemeron| ephemeron.entry)
    }

    /// The tracked candidates.
    pub(super) fn candidates(&self) -> impl Iterator<Item = Tracked> {
        self.nodes.iter().filter_map(Node::candidate)
    }

    /// What the scans found, given the weight of the garbage among it.
    pub(super) fn reading(&self, garbage: Weight) -> Reading {
        Reading {
            visits: self.visits,
            live: self.weight.saturating_sub(garbage),
            garbage,
            ..Reading::default()
        }
    }

    /// The largest number of items that it has room for.
    pub(super) fn capacity(&self) -> usize {
        let others: usize = self.ephemerons.capacity().max(self.locks.capacity() / 2);
        (self.nodes.capacity().max(self.edges.capacity() / 4)).max(others)
    }
}

#[inline]
pub(super) fn narrow(index: usize) -> u32 {
    (u32::try_from(index).ok().filter(|&index| index != NONE)).expect(
        "a collection can follow 2^32 - 2 objects and as many edges; use several `ObjectSpace`s",
    )
}

/// The untracked objects that have nodes, on the way from a weak map's values to its keys.
#[derive(Default)]
pub(super) struct Untracked {
    pub(super) by_address: AddressMap<Id>,
    pub(super) unscanned: Vec<(Id, Pinned)>,
    /// It has room for those too.
    pub(super) scanned: Vec<(Id, Pinned)>,
}

impl Untracked {
    pub(super) fn clear(&mut self) {
        if !self.by_address.is_empty() {
            *self = Self::default();
        }
    }
}
