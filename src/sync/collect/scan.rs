//! Tracing one object into a graph.

use core::mem;
use core::ptr::NonNull;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use super::ephemerons::Untracked;
use super::graph::{Graph, Id, Node, Status, narrow};
use super::held_locks::HeldLocks;
use super::orphans::Orphans;
use super::scale::Scale;
use crate::hint::cold_path;
use crate::object::make_room;
use crate::sync::count::State;
use crate::sync::header::Tracked;
use crate::sync::keys::KeyOfEntry;
use crate::sync::thread::Role;
use crate::trace::{Edges, Event, Tracer, Visitor, Weight};

impl Graph {
    /// Scans each object in turn, as `scan` does.
    ///
    /// # Safety
    ///
    /// As for `scan`, for every object.
    pub(super) unsafe fn scan_all(&mut self) {
        let mut in_order = self.ids();
        while let Some(id) = in_order.next().or_else(|| self.worklist.pop()) {
            // SAFETY: the caller says so.
            unsafe { self.scan(id) };
        }
    }

    /// Records an object's edges. It has the pin for no longer than that takes, and each lock only
    /// while it reads behind it. If the last owner goes meanwhile, the object dies here.
    ///
    /// # Safety
    ///
    /// The caller has the turn, holds the object's segment, and has not marked the object dead.
    #[inline]
    pub(super) unsafe fn scan(&mut self, id: Id) {
        let node: &mut Node = self.node_mut(id);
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
        let (role, mut scale) = (Role::Tracing.assume(), self.scale.take());
        // SAFETY: it is pinned, if not by this call then by the trial that has condemned it.
        let recorded = catch_unwind(AssertUnwindSafe(|| unsafe {
            self.record(id, object, None, scale.as_mut())
        }));
        drop(role);
        self.unpin_untracked();
        if let Some(scale) = scale.as_mut().filter(|_| recorded.is_err()) {
            scale.abandon(&mut self.orphans);
        }
        self.scale = scale;
        if pinned.is_some() {
            // SAFETY: it was pinned above.
            unsafe { self.orphans.unpin(object) };
        }
        if recorded.is_err() || !self.orphans.is_empty() {
            cold_path();
            let _even_after_panic: Orphans = mem::take(&mut self.orphans);
            recorded.unwrap_or_else(|panic| resume_unwind(panic));
        }
    }

    /// Records the edges of an object, and of the untracked ones that only the graph leads to. Those
    /// stay pinned until `unpin_untracked`. Each lock that is looked through goes to `locks` if given.
    ///
    /// # Safety
    ///
    /// The object is that of the node, and not dead. The caller has its pin, and removes no pin
    /// while it keeps those locks.
    #[inline]
    pub(super) unsafe fn record(
        &mut self,
        id: Id,
        object: Tracked,
        mut locks: Option<&mut HeldLocks>,
        scale: Option<&mut Scale>,
    ) {
        // SAFETY: the caller says so.
        unsafe {
            self.record_with(id, locks.as_deref_mut(), scale, |tracer| {
                object.trace_with(tracer)
            });
            if !self.untracked.unscanned.is_empty() {
                self.record_untracked(locks);
            }
        }
    }

    #[cold]
    unsafe fn record_untracked(&mut self, mut locks: Option<&mut HeldLocks>) {
        while let Some((id, object)) = self.untracked.unscanned.pop() {
            // SAFETY: the demands are those of `record`, and the object is pinned.
            let recorded = catch_unwind(AssertUnwindSafe(|| unsafe {
                self.record_with(id, locks.as_deref_mut(), None, |tracer| {
                    object.trace(tracer)
                });
            }));
            self.untracked.scanned.push((id, object));
            recorded.unwrap_or_else(|panic| resume_unwind(panic));
        }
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

    #[inline]
    unsafe fn record_with(
        &mut self,
        id: Id,
        locks: Option<&mut HeldLocks>,
        mut scale: Option<&mut Scale>,
        trace: impl FnOnce(&mut Tracer<'_>),
    ) {
        let (scope, start) = (self.mode.scope, self.edges.len() as u32);
        let (keeps_locks, is_tracked) = (locks.is_some(), self.node(id).object.is_some());
        let mut recorder = Recorder {
            graph: self,
            source: id,
            is_tracked,
            locks,
        };
        let mut tracer: Tracer<'_> =
            Tracer::new(&mut recorder, Edges::Atomic, scope, scale.is_some())
                .with_shared_scale(scale.as_deref_mut().map(|scale| scale as _));
        if keeps_locks {
            // SAFETY: the recorder keeps each guard that it takes, as the caller of `record` does.
            unsafe { tracer.offer_guards() };
        }
        trace(&mut tracer);
        let mut weight: Weight = tracer.weight();
        if let Some(scale) = scale {
            weight += scale.finish(&mut self.orphans);
        }
        let end: u32 = narrow(self.edges.len());
        // A `trace` that is written by hand counts nothing.
        weight.work = weight.work.max(1 + u64::from(end - start));
        self.weight += weight;
        self.widest = self.widest.max(weight.work);
        self.visits += 1;

        let node: &mut Node = self.node_mut(id);
        node.edges = start..end;
        node.work = weight.work.try_into().unwrap_or(u32::MAX);
        node.bytes = weight.bytes.try_into().unwrap_or(u32::MAX);
        node.status = Status::Candidate;
    }

    #[inline]
    fn add_edge(&mut self, source: Id, target: Id) {
        if make_room(&mut self.edges).is_err() {
            self.ran_out = true;
            return;
        }
        self.edges.push(target);
        let node: &mut Node = self.node_mut(target);
        let is_excess: bool = node.inside >= node.owners;
        node.inside = node.inside.saturating_add(1);
        if is_excess {
            cold_path();
            self.excess = Some((source, target));
        }
    }

    /// A pointer to the object is borrowed shared just now, so no `&mut` that came from it is alive.
    #[cold]
    fn end_loan(&mut self, id: Id, object: Tracked) {
        object.count().end_loan();
        if self.node(id).status == Status::Missed {
            self.node_mut(id).status = Status::Unscanned;
            self.worklist.push(id);
        }
    }
}

struct Recorder<'a> {
    graph: &'a mut Graph,
    source: Id,
    is_tracked: bool,
    locks: Option<&'a mut HeldLocks>,
}

impl Visitor for Recorder<'_> {
    unsafe fn visit(&mut self, header: NonNull<()>) {
        // SAFETY: the reported pointer keeps its target allocated.
        let object: Tracked = unsafe { Tracked::from_raw(header) };
        if let Some(target) = self.graph.find(object).filter(|_| self.is_tracked) {
            self.graph.add_edge(self.source, target);
            if object.count().peek().is_lent() {
                self.graph.end_loan(target, object);
            }
        }
    }

    fn notice(&mut self, event: Event<'_>) {
        let graph: &mut Graph = self.graph;
        let has_room: bool = match event {
            Event::Guard(guard) => self.locks.as_mut().is_some_and(|locks| locks.keep(guard)),
            Event::Pointer(pointer) => graph.add_untracked_edge(pointer).is_ok(),
            Event::Other(other) => (other.downcast_ref::<KeyOfEntry>())
                .is_none_or(|key| graph.tie(self.source, key).is_ok()),
            _ => return,
        };
        if !has_room {
            graph.ran_out = true;
            graph.node_mut(self.source).set_root();
        }
    }
}
