//! Tracing objects into a graph.

use core::cell::RefCell;
use core::mem;
use core::ptr::NonNull;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use super::graph::Untracked;
use super::graph::{Graph, Id, Node, Status, narrow};
use super::held_locks::HeldLocks;
use super::orphans::Orphans;
use super::scale::Scale;
use crate::hint::cold_path;
use crate::object::make_room;
use crate::sync::count::State;
use crate::sync::header::Tracked;
use crate::sync::keys::KeyOfEntry;
use crate::sync::thread::{Assumed, Role};
use crate::trace::{Edges, Event, Scope, Tracer, Visitor, Weight};

/// One tracer for many objects of a graph.
pub(super) struct Scanner<'a> {
    /// Its visitor is a [`Recorder`].
    tracer: Tracer<'a>,
    scale: Option<&'a RefCell<Scale>>,
    /// What the tracer had counted before the object in hand.
    counted: Weight,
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
        unsafe { self.with_scanner(None, scan) };
    }

    /// Each lock that the scanner looks through goes to `locks` if given, and is otherwise released
    /// as soon as what lies behind it has been traced.
    ///
    /// # Safety
    ///
    /// With `locks`, the caller uses only [`Scanner::record`], and releases them before it removes
    /// any pin.
    #[inline]
    pub(super) unsafe fn with_scanner<R>(
        &mut self,
        locks: Option<&mut HeldLocks>,
        work: impl FnOnce(&mut Scanner<'_>) -> R,
    ) -> R {
        let (mode, keeps_locks) = (self.mode, locks.is_some());
        // Where untracked objects have nodes, they need their pins for that.
        let scale: RefCell<Scale> = RefCell::new(Scale::new(mode.scope != Scope::Tracked));
        let mut listener: &RefCell<Scale> = &scale;
        let mut recorder = Recorder {
            graph: self,
            source: 0,
            is_tracked: true,
            locks,
        };
        let mut scanner = Scanner {
            tracer: Tracer::new(&mut recorder, Edges::Atomic, mode.scope, mode.weighs)
                .with_shared_scale(mode.weighs.then_some(&mut listener)),
            scale: mode.weighs.then_some(&scale),
            counted: Weight::default(),
            pinned: None,
            role: Some(Role::Tracing.assume()),
        };
        if keeps_locks {
            // SAFETY: the recorder keeps each guard that it takes, for as long as the caller says.
            unsafe { scanner.tracer.offer_guards() };
        }
        catch_unwind(AssertUnwindSafe(|| work(&mut scanner))).unwrap_or_else(|panic| {
            if !keeps_locks {
                scale.borrow_mut().abandon(&mut scanner.graph().orphans);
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
        self.recorder().graph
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
        self.recorder().is_tracked = false;
        while let Some((id, object)) = self.graph().untracked.unscanned.pop() {
            let record = || self.record_with(id, |tracer| object.trace(tracer));
            let recorded = catch_unwind(AssertUnwindSafe(record));
            self.graph().untracked.scanned.push((id, object));
            recorded.unwrap_or_else(|panic| resume_unwind(panic));
        }
        self.recorder().is_tracked = true;
    }

    #[inline(always)]
    fn record_with(&mut self, id: Id, trace: impl FnOnce(&mut Tracer<'_>)) {
        self.recorder().source = id;
        let start: u32 = self.graph().edges.len() as u32;
        trace(&mut self.tracer);
        let counted: Weight = self.tracer.weight();
        let mut weight: Weight = counted.saturating_sub(mem::replace(&mut self.counted, counted));
        if let Some(scale) = self.scale.filter(|scale| scale.borrow().is_loaded()) {
            weight += scale.borrow_mut().finish(&mut self.graph().orphans);
        }

        let graph: &mut Graph = self.graph();
        graph.weight += weight;
        graph.widest = graph.widest.max(weight.work);
        graph.visits += 1;
        let end: u32 = narrow(graph.edges.len());
        let node: &mut Node = graph.node_mut(id);
        node.edges = start..end;
        node.work = weight.work.try_into().unwrap_or(u32::MAX);
        node.bytes = weight.bytes.try_into().unwrap_or(u32::MAX);
        node.status = Status::Candidate;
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

    #[inline(always)]
    fn recorder(&mut self) -> &mut Recorder<'_> {
        // SAFETY: `with_scanner` made the tracer with one, and nothing is put into its references.
        unsafe { self.tracer.visitor() }
    }
}

struct Recorder<'a> {
    graph: &'a mut Graph,
    /// The node in hand, and whether its object is tracked.
    source: Id,
    is_tracked: bool,
    locks: Option<&'a mut HeldLocks>,
}

impl Recorder<'_> {
    /// All that an edge seldom needs.
    #[cold]
    #[inline(never)]
    fn add_edge_with_care(&mut self, target: Id, object: Tracked) {
        let graph: &mut Graph = self.graph;
        if !self.is_tracked {
            return;
        }
        if make_room(&mut graph.edges).is_err() {
            graph.ran_out = true;
            return;
        }
        graph.edges.push(target);
        if graph.node(target).inside >= graph.node(target).owners {
            graph.excess = Some((self.source, target));
        }
        let node: &mut Node = graph.node_mut(target);
        node.inside = node.inside.saturating_add(1);
        if object.count().peek().is_lent() {
            // The pointer is borrowed shared just now, so no `&mut` that came from it is alive.
            object.count().end_loan();
            if node.status == Status::Missed {
                node.status = Status::Unscanned;
                graph.worklist.push(target);
            }
        }
    }

    #[cold]
    #[inline(never)]
    fn notice_with_care(&mut self, event: Event<'_>) {
        let graph: &mut Graph = self.graph;
        let has_room: bool = match event {
            Event::Guard(guard) => self.locks.as_mut().is_some_and(|locks| locks.keep(guard)),
            Event::Pointer(pointer) => graph.add_untracked_edge(pointer).is_ok(),
            Event::Other(other) => (other.downcast_ref::<KeyOfEntry>())
                .is_none_or(|key| graph.tie(self.source, key).is_ok()),
            _ => true,
        };
        if !has_room {
            graph.ran_out = true;
            graph.node_mut(self.source).set_root();
        }
    }
}

impl Visitor for Recorder<'_> {
    unsafe fn visit(&mut self, header: NonNull<()>) {
        // SAFETY: the reported pointer keeps its target allocated.
        let object: Tracked = unsafe { Tracked::from_raw(header) };
        let Some(target) = self.graph.find(object) else {
            return;
        };
        let Graph { nodes, edges, .. } = &mut *self.graph;
        let node: &mut Node = &mut nodes[target as usize];
        let is_plain: bool = self.is_tracked && !object.count().peek().is_lent();
        if is_plain && node.inside < node.owners && edges.len() < edges.capacity() {
            edges.push(target);
            node.inside += 1;
        } else {
            self.add_edge_with_care(target, object);
        }
    }

    fn notice(&mut self, event: Event<'_>) {
        match (event, &mut self.locks) {
            (Event::Guard(guard), Some(locks)) if locks.has_room() => _ = locks.keep(guard),
            (event, _) => self.notice_with_care(event),
        }
    }
}
