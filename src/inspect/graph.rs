//! A copy of a space's objects and edges, which points at none of them.

use alloc::vec::Vec;
use core::ops::Range;
use std::sync::OnceLock;

use super::addresses::Addresses;
use super::gap::Gap;
use super::numbering::{Numbering, narrow};
use super::places::{Place, Places};
use super::type_names::as_given;
use crate::address_map::AddressMap;
use crate::object::facts::Facts;

/// An object's index in [`Graph::nodes`].
pub(super) type Id = u32;

pub(super) struct Node {
    /// Its header, its value and its buffers.
    pub(super) bytes: usize,
    /// Its index in [`Graph::type_names`].
    pub(super) kind: u32,
    pub(super) owners: u32,
    /// The owners that are fields of other objects. For a tracked object, only those that a
    /// collection hears of.
    pub(super) explained: u32,
    pub(super) tracked: bool,
    /// Its owners changed while the copy was made.
    pub(super) changed: bool,
    /// It holds one value of a weak map, which is its owner.
    pub(super) entry: bool,
    /// Nothing alive leads to it, and yet no collection frees it: it is tracked and frozen, or in a
    /// cycle of untracked objects.
    pub(super) uncollectable: bool,
    edges: Range<u32>,
}

// Most of what a large snapshot costs is the first touch of its memory.
const _: () = assert!(size_of::<Node>() <= 32);

impl Node {
    pub(super) fn add_bytes(&mut self, bytes: usize) {
        self.bytes = self.bytes.saturating_add(bytes);
    }

    pub(super) fn unexplained(&self) -> usize {
        self.owners.saturating_sub(self.explained) as usize
    }
}

#[derive(Default)]
pub(super) struct Graph {
    nodes: Vec<Node>,
    addresses: Addresses,
    type_names: Numbering<&'static str>,
    /// Their targets, with those of each node together.
    edges: Vec<Id>,
    /// Where the pointer of each lies.
    edge_places: Vec<Place>,
    places: Places,
    frozen: Vec<Id>,
    /// Numbers in `gap_kinds`, with those of each node together.
    gaps: Vec<(u32, Place)>,
    /// By node, for the few that have any.
    gap_ranges: AddressMap<Range<u32>>,
    gap_kinds: Numbering<Gap>,
    /// By entry, for those that can die with a key in this graph.
    keys: AddressMap<Id>,
    /// The same, by key.
    entries: AddressMap<Vec<Id>>,
    reversed: OnceLock<Reversed>,
}

/// Building.
impl Graph {
    pub(super) fn with_capacity(nodes: usize) -> Self {
        Self {
            nodes: Vec::with_capacity(nodes),
            addresses: Addresses::with_capacity(nodes),
            ..Self::default()
        }
    }

    pub(super) fn add(&mut self, facts: Facts) -> Id {
        let id = narrow(self.nodes.len());
        self.addresses.push(facts.address);
        self.frozen.extend(facts.frozen.then_some(id));
        self.nodes.push(Node {
            bytes: facts.bytes,
            kind: self.type_names.number(as_given(facts.type_name)),
            owners: facts.owners,
            explained: 0,
            tracked: facts.tracked,
            changed: false,
            entry: false,
            uncollectable: false,
            edges: 0..0,
        });
        id
    }

    pub(super) fn node_mut(&mut self, id: Id) -> &mut Node {
        &mut self.nodes[id as usize]
    }

    pub(super) fn places_mut(&mut self) -> &mut Places {
        &mut self.places
    }

    /// A node's edges must be added with no other's in between.
    pub(super) fn add_edge(&mut self, from: Id, to: Id, place: Place) {
        append(&mut self.edges, &mut self.nodes[from as usize].edges, to);
        self.edge_places.push(place);
    }

    /// So must its gaps. Of equal ones it keeps the first.
    pub(super) fn add_gap(&mut self, id: Id, gap: Gap, place: impl FnOnce(&mut Places) -> Place) {
        let (kind, gaps) = (
            self.gap_kinds.number(gap),
            self.gap_ranges.entry(id as usize).or_default(),
        );
        if part(&self.gaps, gaps)
            .iter()
            .all(|&(other, _)| other != kind)
        {
            append(&mut self.gaps, gaps, (kind, place(&mut self.places)));
        }
    }

    /// Notes that a weak map's entry lives only while `key` does.
    pub(super) fn tie(&mut self, entry: Id, key: Id) {
        self.keys.insert(entry as usize, key);
        self.entries.entry(key as usize).or_default().push(entry);
    }
}

/// Reading.
impl Graph {
    pub(super) fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    pub(super) fn ids(&self) -> Range<Id> {
        0..narrow(self.nodes.len())
    }

    pub(super) fn node(&self, id: Id) -> &Node {
        &self.nodes[id as usize]
    }

    pub(super) fn at(&self, address: usize) -> Option<Id> {
        self.addresses.find(address)
    }

    pub(super) fn address(&self, id: Id) -> usize {
        self.addresses.get(id)
    }

    pub(super) fn frozen(&self) -> &[Id] {
        &self.frozen
    }

    pub(super) fn places(&self) -> &Places {
        &self.places
    }

    pub(super) fn type_names(&self) -> &[&'static str] {
        self.type_names.items()
    }

    pub(super) fn type_name(&self, id: Id) -> &'static str {
        self.type_names()[self.node(id).kind as usize]
    }

    pub(super) fn count_edges(&self) -> usize {
        self.edges.len()
    }

    /// One for each pointer, in the order of tracing.
    pub(super) fn targets(&self, id: Id) -> &[Id] {
        part(&self.edges, &self.node(id).edges)
    }

    /// The targets, each with the place of its pointer.
    pub(super) fn edges(&self, id: Id) -> impl Iterator<Item = (Id, Place)> {
        let places: &[Place] = part(&self.edge_places, &self.node(id).edges);
        self.targets(id).iter().copied().zip(places.iter().copied())
    }

    /// One for each pointer. The first call turns every edge round.
    pub(super) fn sources(&self, id: Id) -> &[Id] {
        let Reversed { starts, sources } = self.reversed.get_or_init(|| Reversed::of(self));
        part(sources, &(starts[id as usize]..starts[id as usize + 1]))
    }

    /// The key without which this object dies, if it is a weak map's entry and the key is here.
    pub(super) fn key_of(&self, id: Id) -> Option<Id> {
        (self.node(id).entry).then(|| self.keys.get(&(id as usize)).copied())?
    }

    pub(super) fn entries_of(&self, key: Id) -> &[Id] {
        self.entries.get(&(key as usize)).map_or(&[], Vec::as_slice)
    }

    /// The number of entries that have a key.
    pub(super) fn count_ties(&self) -> usize {
        self.keys.len()
    }

    /// What an object helps to keep alive: its targets, and the entries whose key it is.
    pub(super) fn successors(&self, id: Id) -> impl Iterator<Item = Id> {
        self.targets(id).iter().chain(self.entries_of(id)).copied()
    }

    /// The reverse of [`successors`](Self::successors).
    pub(super) fn predecessors(&self, id: Id) -> impl Iterator<Item = Id> {
        self.sources(id).iter().copied().chain(self.key_of(id))
    }

    pub(super) fn gaps(&self, id: Id) -> impl Iterator<Item = (Gap, Place)> {
        let kinds = part(
            &self.gaps,
            self.gap_ranges.get(&(id as usize)).unwrap_or(&(0..0)),
        )
        .iter();
        kinds.map(|&(kind, place)| (self.gap_kinds.items()[kind as usize], place))
    }
}

struct Reversed {
    /// Where each node's part of `sources` starts, and where the last ends.
    starts: Vec<u32>,
    sources: Vec<Id>,
}

impl Reversed {
    /// A counting sort of the edges by target.
    fn of(graph: &Graph) -> Self {
        let mut starts = alloc::vec![0; graph.nodes.len() + 1];
        for &target in &graph.edges {
            starts[target as usize] += 1;
        }
        let mut end = 0;
        for start in &mut starts {
            end += *start;
            *start = end;
        }
        let mut sources = alloc::vec![0; graph.edges.len()];
        for source in graph.ids().rev() {
            for &target in graph.targets(source) {
                starts[target as usize] -= 1;
                sources[starts[target as usize] as usize] = source;
            }
        }
        Self { starts, sources }
    }
}

fn part<'a, T>(all: &'a [T], range: &Range<u32>) -> &'a [T] {
    &all[range.start as usize..range.end as usize]
}

/// Adds to the part of `all` that is `range`, which is empty or at the end.
fn append<T>(all: &mut Vec<T>, range: &mut Range<u32>, item: T) {
    if range.start == range.end {
        range.start = narrow(all.len());
    }
    all.push(item);
    range.end = narrow(all.len());
}
