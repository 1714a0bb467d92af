//! Copies the graph of a space whose objects are pinned.
//!
//! Each object is traced twice. The first time is as a collection would, and decides what is held
//! from outside. The second also goes through untracked values, and gives the edges, their
//! places and the sizes of buffers.

use alloc::vec::Vec;
use core::ptr::NonNull;

use super::gap::Gap;
use super::graph::{Graph, Id};
use super::members::Members;
use super::places::{Cursor, Place};
use crate::object::facts::Facts;
use crate::trace::{Event, InlineBox, Pointer, Scope, Target, Tracer, Visitor, WeakPointer};
use crate::weak_map::EntryEvent;

type Watch = InlineBox<dyn WeakPointer>;

/// The space's objects are the first nodes, under the numbers that `space` gives them.
pub(super) fn capture<S: Members>(space: &S) -> Graph {
    let facts = space.facts();
    let members = facts.len();
    let mut graph = Graph::with_capacity(members);
    facts.for_each(|facts| _ = graph.add(facts));

    let reported = Counter::count(space, &mut graph);
    let entries = Recorder::record(space, &mut graph, &reported);
    for id in graph.ids().take(members) {
        let node = graph.node_mut(id);
        node.changed = space.has_changed(id as usize, node.owners);
    }
    for (entry, key) in entries {
        tie(&mut graph, entry, key);
    }
    graph
}

/// An entry whose key is not in the graph lives as long as its map. So does one that has another
/// owner than its map, which a collection never holds back.
fn tie(graph: &mut Graph, entry: Id, key_address: usize) {
    let node = graph.node(entry);
    let only_its_map = node.owners == 1 && node.explained <= 1 && !node.changed;
    if only_its_map {
        if let Some(key) = graph.at(key_address) {
            graph.tie(entry, key);
        }
    }
}

/// The object of the space that has `header`, if it was there when the copy began.
pub(super) fn member<S: Members>(graph: &Graph, header: NonNull<()>) -> Option<Id> {
    (graph.at(header.addr().get() + S::HEADER_BYTES)).filter(|&id| graph.node(id).tracked)
}

#[derive(Clone, Copy, PartialEq)]
enum Turn {
    Waiting,
    /// It was lent. An edge to it gives it another turn.
    Missed,
    Had,
}

/// Counts the owners of each object that a collection would hear of.
struct Counter<'a, S> {
    space: &'a S,
    graph: &'a mut Graph,
    turns: Vec<Turn>,
    returned: Vec<usize>,
    edges: u32,
}

impl<'a, S: Members> Counter<'a, S> {
    /// Returns the number of edges that each object reported.
    fn count(space: &'a S, graph: &'a mut Graph) -> Vec<u32> {
        let members = graph.nodes().len();
        let mut counter = Self {
            space,
            graph,
            turns: alloc::vec![Turn::Waiting; members],
            returned: Vec::new(),
            edges: 0,
        };
        let mut reported = alloc::vec![0; members];
        let mut in_order = 0..members;
        while let Some(object) = in_order.next().or_else(|| counter.returned.pop()) {
            let traced: bool = space.trace(
                object,
                &mut Tracer::new(&mut counter, S::EDGES, Scope::Tracked, None),
            );
            counter.turns[object] = if traced { Turn::Had } else { Turn::Missed };
            reported[object] = core::mem::take(&mut counter.edges);
        }
        reported
    }

    /// Only for a `header` that this visitor is being told of.
    fn edge(&mut self, header: NonNull<()>) {
        let Some(target) = member::<S>(self.graph, header) else {
            return;
        };
        self.edges = self.edges.saturating_add(1);
        let node = self.graph.node_mut(target);
        node.explained = node.explained.saturating_add(1);
        let turn = &mut self.turns[target as usize];
        if *turn != Turn::Had {
            // SAFETY: `visit` passed the header on, and `member` found it at this number.
            unsafe { self.space.end_loan(target as usize, header) };
        }
        if *turn == Turn::Missed {
            *turn = Turn::Waiting;
            self.returned.push(target as usize);
        }
    }
}

impl<S: Members> Visitor for Counter<'_, S> {
    unsafe fn visit(&mut self, header: NonNull<()>) {
        self.edge(header);
    }
}

/// Writes down every edge and gap, and adds the untracked objects that edges lead to.
struct Recorder<'a, S> {
    space: &'a S,
    graph: &'a mut Graph,
    current: Id,
    cursor: Cursor,
    /// Those from `current` to tracked objects.
    edges: u32,
    /// The untracked objects that are yet to be traced.
    waiting: Vec<(Id, Watch)>,
    /// The others, so that no new object can take the address of one. A shared object is watched no
    /// longer than it must be, as `get_mut` fails meanwhile.
    traced: Vec<(Id, Watch)>,
    /// The weak maps' entries, each with the address of its key.
    entries: Vec<(Id, usize)>,
}

impl<'a, S: Members> Recorder<'a, S> {
    /// Returns `entries`. A key may be the last object to be added.
    fn record(space: &'a S, graph: &'a mut Graph, reported: &[u32]) -> Vec<(Id, usize)> {
        let mut recorder = Self {
            space,
            graph,
            current: 0,
            cursor: Cursor::default(),
            edges: 0,
            waiting: Vec::new(),
            traced: Vec::new(),
            entries: Vec::new(),
        };
        for (id, &reported) in (0..).zip(reported) {
            recorder.trace_member(id, reported);
            while let Some((id, watch)) = recorder.waiting.pop() {
                recorder.trace_untracked(id, watch);
            }
        }
        for (id, watch) in recorder.traced {
            let node = recorder.graph.node_mut(id);
            node.changed = watch.owners() != node.owners as usize;
        }
        recorder.entries
    }

    /// Records what `trace` reports as the contents of `id`.
    fn record_as<R>(&mut self, id: Id, trace: impl FnOnce(&mut Tracer<'_>) -> R) -> R {
        (self.current, self.edges) = (id, 0);
        let mut tracer: Tracer<'_> = Tracer::new(self, S::EDGES, Scope::Explained, Some(&()));
        let result: R = trace(&mut tracer);
        let buffers = tracer.weight().bytes as usize;
        self.graph.node_mut(id).add_bytes(buffers);
        self.cursor.reset();
        result
    }

    fn trace_member(&mut self, id: Id, reported: u32) {
        let space: &S = self.space;
        if !self.record_as(id, |tracer| space.trace(id as usize, tracer)) {
            self.visit_gap(Gap::Lent);
        } else if self.edges > reported && !S::SHARED {
            // Between two looks at a shared object, another thread may have added the edge.
            self.visit_gap(Gap::Untracked);
        }
    }

    fn trace_untracked(&mut self, id: Id, watch: Watch) {
        let orphans = self.space.orphans();
        // No destructor may run yet, even if every other owner goes meanwhile.
        let pointer = core::cell::RefCell::new(watch.upgrade());
        let _release = crate::object::unwind::defer(|| {
            if let Some(last) = pointer.take().and_then(InlineBox::drop_unless_last) {
                orphans.adopt(last);
            }
        });
        if let Some(pointer) = &*pointer.borrow() {
            self.record_as(id, |tracer| pointer.trace_target(tracer));
            self.traced
                .extend((!pointer.target().is_atomic).then_some((id, watch)));
            if self.edges > 0 {
                self.visit_gap(Gap::Untracked);
            }
        }
    }

    fn edge(&mut self, header: NonNull<()>) {
        if let Some(target) = member::<S>(self.graph, header) {
            self.edges = self.edges.saturating_add(1);
            self.add_edge(target);
        }
    }

    fn add_edge(&mut self, target: Id) {
        let place: Place = self.cursor.place(self.graph.places_mut());
        self.graph.add_edge(self.current, target, place);
    }
}

impl<S: Members> Visitor for Recorder<'_, S> {
    unsafe fn visit(&mut self, header: NonNull<()>) {
        self.edge(header);
    }

    fn notice(&mut self, event: Event<'_>) {
        match event {
            Event::Pointer(pointer) => self.visit_untracked(pointer),
            Event::Enter(label) => self.cursor.enter(label),
            Event::Leave => self.cursor.leave(),
            Event::Other(other) => other
                .downcast_ref()
                .into_iter()
                .for_each(|entry| self.visit_entry(entry)),
            _ => Gap::of(&event)
                .into_iter()
                .for_each(|gap| self.visit_gap(gap)),
        }
    }
}

impl<S: Members> Recorder<'_, S> {
    fn visit_untracked(&mut self, pointer: &dyn Pointer) {
        let object: Target = pointer.target();
        if object.is_tracked {
            return;
        }
        let known = (self.graph.at(object.address)).filter(|&id| !self.graph.node(id).tracked);
        let target = known.unwrap_or_else(|| {
            let (type_name, bytes) = (pointer.target_type(), object.bytes);
            let id = self.graph.add(Facts {
                address: object.address,
                type_name,
                bytes,
                owners: u32::try_from(object.owners).unwrap_or(u32::MAX),
                tracked: false,
                frozen: false,
            });
            if !object.is_leaf {
                self.waiting
                    .extend(pointer.downgrade().map(|watch| (id, watch)));
                return id;
            }
            self.graph.node_mut(id).add_bytes(buffers_of_leaf(pointer));
            if !object.is_atomic {
                self.traced
                    .extend(pointer.downgrade().map(|watch| (id, watch)));
            }
            id
        });
        let node = self.graph.node_mut(target);
        node.explained = node.explained.saturating_add(1);
        self.add_edge(target);
    }

    fn visit_entry(&mut self, entry: &EntryEvent) {
        self.graph.node_mut(self.current).entry = true;
        let key = entry.key_address();
        self.entries.extend(key.map(|key| (self.current, key)));
    }

    fn visit_gap(&mut self, gap: Gap) {
        self.graph
            .add_gap(self.current, gap, |places| self.cursor.place(places));
    }
}

/// A leaf is traced where it is met, as that runs no user code and finds no other object.
fn buffers_of_leaf(pointer: &dyn Pointer) -> usize {
    let mut tracer: Tracer<'_> = Tracer::for_weighing(&(), usize::MAX);
    pointer.trace_target(&mut tracer);
    tracer.weight().bytes as usize
}
