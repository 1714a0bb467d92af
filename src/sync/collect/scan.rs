//! Tracing one object into a graph.

use core::mem;
use core::ptr::NonNull;

use super::graph::{Graph, Id, Node, Status, narrow};
use super::held_locks::HeldLocks;
use crate::hint::cold_path;
use crate::object::{make_room, unwind};
use crate::sync::header::Tracked;
use crate::sync::thread::Role;
use crate::trace::{Edges, Event, Scope, Tracer, Visitor, Weight};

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
        let object: Tracked = node.object;
        let Some(state) = object.count().try_pin() else {
            node.status = Status::Missed;
            if object.count().peek().is_condemned() {
                let _role = Role::Tracing.assume();
                // SAFETY: a trial of this collection has pinned it.
                unsafe { self.record(id, None) };
            }
            return;
        };
        if state.owners() != node.owners {
            // It is in use.
            node.set_root();
        }
        let unpin = || {
            if object.count().unpin_as_it_is() {
                // SAFETY: it had no owner left when its pin was removed.
                unwind::without_double_panic(|| unsafe { object.release() });
            }
        };
        let (on_panic, role) = (unwind::defer(unpin), Role::Tracing.assume());
        // SAFETY: it is pinned.
        unsafe { self.record(id, None) };
        drop(role);
        mem::forget(on_panic);
        unpin();
    }

    /// Records an object's edges, and leaves each lock that it looks through in `locks` if given.
    ///
    /// # Safety
    ///
    /// The object is not dead. The caller has its pin, for as long as it keeps those locks.
    #[inline]
    pub(super) unsafe fn record(&mut self, id: Id, locks: Option<&mut HeldLocks>) {
        let (object, start) = (self.node(id).object, self.edges.len() as u32);
        let keeps_locks: bool = locks.is_some();
        let mut recorder = Recorder {
            graph: self,
            source: id,
            locks,
        };
        let mut tracer: Tracer<'_> =
            Tracer::new(&mut recorder, Edges::Atomic, Scope::Tracked, false);
        // SAFETY: the caller has the pin, and the recorder keeps each guard that it takes.
        unsafe {
            if keeps_locks {
                tracer.offer_guards();
            }
            object.trace_with(&mut tracer);
        }
        let mut weight: Weight = tracer.weight();
        let end: u32 = narrow(self.edges.len());
        weight.work = 1 + weight.work.max((end - start).into());
        self.weight += weight;
        self.widest = self.widest.max(weight.work);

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
    locks: Option<&'a mut HeldLocks>,
}

impl Visitor for Recorder<'_> {
    unsafe fn visit(&mut self, header: NonNull<()>) {
        // SAFETY: the reported pointer keeps its target allocated.
        let object: Tracked = unsafe { Tracked::from_raw(header) };
        if let Some(target) = self.graph.find(object) {
            self.graph.add_edge(self.source, target);
            if object.count().peek().is_lent() {
                self.graph.end_loan(target, object);
            }
        }
    }

    fn notice(&mut self, event: Event<'_>) {
        if let (Event::Guard(guard), Some(locks)) = (event, &mut self.locks) {
            if !locks.keep(guard) {
                self.graph.ran_out = true;
                self.graph.node_mut(self.source).set_root();
            }
        }
    }
}
