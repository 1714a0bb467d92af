//! Tracing objects into a graph.

use core::mem;
use core::ptr::NonNull;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use super::graph::Untracked;
use super::graph::{Graph, Id, Mode, Node, Status, narrow};
use super::orphans::Orphans;
use super::scale::SharingScale;
use crate::hint::cold_path;
use crate::object::make_room;
use crate::sync::count::State;
use crate::sync::header::Tracked;
use crate::sync::keys::KeyOfEntry;
use crate::sync::thread::{Assumed, Role};
use crate::trace::{Edges, Event, Scope, Tracer, Visitor, Weight};

/// One tracer for many objects of a graph.
pub(super) struct Scanner<'a> {
    /// Its visitor is the graph.
    tracer: Tracer<'a>,
    scale: &'a SharingScale,
    /// The object that `scan` has pinned.
    pinned: Option<Tracked>,
    role: Option<Assumed>,
}

impl Graph {
    /// Scans each object in turn, as [`Scanner::scan`] does.
    ///
    /// # Safety
    ///
    /// As for that, for every object.
    pub(super) unsafe fn scan_all(&mut self) {
        let mut in_order = self.ids();
        let scan = |scanner: &mut Scanner<'_>| {
            while let Some(id) = in_order.next().or_else(|| scanner.graph().worklist.pop()) {
                // SAFETY: the caller says so.
                unsafe { scanner.scan(id) };
            }
        };
        // SAFETY: no lock is kept.
        unsafe { self.with_scanner(false, scan) };
    }

    /// If the scanner `keeps_locks`, each that it looks through goes to [`Graph::locks`]. Otherwise
    /// that is released as soon as what lies behind it has been traced.
    ///
    /// # Safety
    ///
    /// A caller that keeps locks uses only [`Scanner::record`], and releases them before it removes
    /// any pin.
    #[inline(always)]
    pub(super) unsafe fn with_scanner<R>(
        &mut self,
        keeps_locks: bool,
        work: impl FnOnce(&mut Scanner<'_>) -> R,
    ) -> R {
        let mode: Mode = self.mode;
        // Where untracked objects have nodes, they need their pins for that.
        let scale: SharingScale = SharingScale::new(mode.scope != Scope::Tracked);
        let mut scanner = Scanner {
            tracer: Tracer::new(
                self,
                Edges::Atomic,
                mode.scope,
                mode.weighs.then_some(&scale),
            ),
            scale: &scale,
            pinned: None,
            role: Some(Role::Tracing.assume()),
        };
        if keeps_locks {
            // SAFETY: the graph keeps each guard that it takes, for as long as the caller says.
            unsafe { scanner.tracer.offer_guards() };
        }
        catch_unwind(AssertUnwindSafe(|| work(&mut scanner))).unwrap_or_else(|panic| {
            if !keeps_locks {
                scale.abandon(&mut scanner.graph().orphans);
                scanner.unpin();
            }
            scanner.role = None;
            let _while_unwinding: Orphans = mem::take(&mut scanner.graph().orphans);
            resume_unwind(panic)
        })
    }

    #[inline]
    pub(super) fn unpin_untracked(&mut self) {
        let Untracked {
            scanned, unscanned, ..
        } = &mut self.untracked;
        while let Some((_, object)) = scanned.pop().or_else(|| unscanned.pop()) {
            self.orphans.unpin_untracked(object);
        }
    }
}

impl Scanner<'_> {
    #[inline]
    pub(super) fn graph(&mut self) -> &mut Graph {
        // SAFETY: `with_scanner` made the tracer with one.
        unsafe { self.tracer.visitor() }
    }

    /// Records an object's edges, and has its pin for no longer than that takes. If the last owner
    /// goes meanwhile, the object dies here.
    ///
    /// # Safety
    ///
    /// The caller has the turn, holds the object's segment, and has not marked the object dead.
    #[inline(always)]
    pub(super) unsafe fn scan(&mut self, id: Id) {
        let node: &mut Node = self.graph().node_mut(id);
        let Some(object) = node.object else { return };
        let pinned: Option<State> = object.count().try_pin();
        match pinned {
            // It is in use.
            Some(state) if state.owners() != node.owners => node.set_root(),
            None if !object.count().peek().is_condemned() => {
                node.status = Status::Missed;
                return;
            }
            _ => {}
        }
        self.pinned = pinned.map(|_| object);
        // SAFETY: it is pinned, if not by this call then by the trial that has condemned it.
        unsafe { self.record(id, object) };
        self.weigh(id);
        self.unpin();
        if !self.graph().orphans.is_empty() {
            self.release_orphans();
        }
    }

    /// Records the edges of an object, and of the untracked ones that only the graph leads to. Those
    /// stay pinned until [`Graph::unpin_untracked`].
    ///
    /// # Safety
    ///
    /// The object is that of the node, and not dead. The caller has its pin.
    #[inline(always)]
    pub(super) unsafe fn record(&mut self, id: Id, object: Tracked) {
        // SAFETY: the caller says so.
        self.record_with(id, |tracer| unsafe { object.trace_with(tracer) });
        if !self.graph().untracked.unscanned.is_empty() {
            self.record_untracked();
        }
    }

    #[cold]
    #[inline(never)]
    fn record_untracked(&mut self) {
        self.graph().is_source_untracked = true;
        while let Some((id, object)) = self.graph().untracked.unscanned.pop() {
            let record = || self.record_with(id, |tracer| object.trace(tracer));
            let recorded = catch_unwind(AssertUnwindSafe(record));
            self.graph().untracked.scanned.push((id, object));
            recorded.unwrap_or_else(|panic| resume_unwind(panic));
        }
        self.graph().is_source_untracked = false;
    }

    #[inline(always)]
    fn record_with(&mut self, id: Id, trace: impl FnOnce(&mut Tracer<'_>)) {
        let graph: &mut Graph = self.graph();
        let start: u32 = graph.edges.len() as u32;
        graph.source = id;
        trace(&mut self.tracer);
        let graph: &mut Graph = self.graph();
        let end: u32 = narrow(graph.edges.len());
        graph.visits += 1;
        let node: &mut Node = graph.node_mut(id);
        (node.edges, node.status) = (start..end, Status::Candidate);
    }

    /// Gives a node the weight of what has been traced since the last call.
    #[inline(always)]
    fn weigh(&mut self, id: Id) {
        if self.scale.is_loaded() {
            let behind: Weight = self.scale.finish(&mut self.graph().orphans);
            self.tracer.add_weight(behind);
        }
        let weight: Weight = self.take_weight();
        let graph: &mut Graph = self.graph();
        graph.widest = graph.widest.max(weight.work);
        let node: &mut Node = graph.node_mut(id);
        (node.work, node.bytes) = (weight.work as u32, weight.bytes as u32);
        if (weight.work | weight.bytes) > u32::MAX.into() {
            cold_path();
            [node.work, node.bytes] =
                [weight.work, weight.bytes].map(|it| it.try_into().unwrap_or(u32::MAX));
        }
    }

    /// The weight of what has been traced since the last call, which it adds to the graph's.
    #[inline(always)]
    pub(super) fn take_weight(&mut self) -> Weight {
        let weight: Weight = self.tracer.take_weight();
        self.graph().weight += weight;
        weight
    }

    #[inline(always)]
    fn unpin(&mut self) {
        let pinned: Option<Tracked> = self.pinned.take();
        let graph: &mut Graph = self.graph();
        if graph.mode.scope != Scope::Tracked {
            cold_path();
            graph.unpin_untracked();
        }
        if let Some(object) = pinned {
            // SAFETY: `scan` has pinned it.
            unsafe { graph.orphans.unpin(object) };
        }
    }

    #[cold]
    #[inline(never)]
    fn release_orphans(&mut self) {
        self.role = None;
        drop(mem::take(&mut self.graph().orphans));
        self.role = Some(Role::Tracing.assume());
    }
}

impl Graph {
    /// All that an edge seldom needs.
    #[cold]
    #[inline(never)]
    fn add_edge_with_care(&mut self, target: Id, object: Tracked) {
        if self.is_source_untracked {
            return;
        }
        if make_room(&mut self.edges).is_err() {
            self.ran_out = true;
            return;
        }
        self.edges.push(target);
        if self.node(target).inside >= self.node(target).owners {
            self.excess = Some((self.source, target));
        }
        let node: &mut Node = self.node_mut(target);
        node.inside = node.inside.saturating_add(1);
        if object.count().peek().is_lent() {
            // The pointer is borrowed shared just now, so no `&mut` that came from it is alive.
            object.count().end_loan();
            if node.status == Status::Missed {
                node.status = Status::Unscanned;
                self.worklist.push(target);
            }
        }
    }

    #[cold]
    #[inline(never)]
    fn notice_with_care(&mut self, event: Event<'_>) {
        let has_room: bool = match event {
            Event::Guard(place) => {
                *place = self.locks.next_place();
                place.is_some()
            }
            Event::Pointer(pointer) => self.add_untracked_edge(pointer).is_ok(),
            Event::Other(other) => (other.downcast_ref::<KeyOfEntry>())
                .is_none_or(|key| self.tie(self.source, key).is_ok()),
            _ => true,
        };
        if !has_room {
            self.ran_out = true;
            self.node_mut(self.source).set_root();
        }
    }
}

impl Visitor for Graph {
    unsafe fn visit(&mut self, header: NonNull<()>) {
        // SAFETY: the reported pointer keeps its target allocated.
        let object: Tracked = unsafe { Tracked::from_raw(header) };
        let Some(target) = self.find(object) else {
            return;
        };
        let node: &mut Node = &mut self.nodes[target as usize];
        let is_plain: bool = !self.is_source_untracked && !object.count().peek().is_lent();
        if is_plain && node.inside < node.owners && self.edges.len() < self.edges.capacity() {
            self.edges.push(target);
            node.inside += 1;
        } else {
            self.add_edge_with_care(target, object);
        }
    }

    fn notice(&mut self, event: Event<'_>) {
        match event {
            Event::Guard(place) if self.locks.has_room() => *place = self.locks.next_place(),
            event => self.notice_with_care(event),
        }
    }
}
