//! Counts the work and the bytes of whatever a collection traces.
//!
//! A meter that weighs also goes where no edge is: into strings, buffers and untracked objects.
//! Those objects are stamped, so each is weighed once while young, once as a survivor, and once in
//! each pass, however many point at it.

use alloc::vec::Vec;
use core::ptr::NonNull;

use crate::object::{Tracked, unwind};
use crate::trace::{
    Edges, Event, InlineBox, Pointer, Scope, Stamp, Target, Tracer, Visitor, Weight,
};

/// What a new object counts as, if some of it lies too deep to be weighed.
const TOO_DEEP_BYTES: u64 = 1 << 20;

/// Why an object is traced.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Phase {
    /// By a pass, to tally its edges.
    Tally,
    /// By a trial, to subtract them.
    Subtract,
    /// Because it is alive.
    Mark,
}

/// What one call of the collector has been through.
#[derive(Clone, Copy, Default)]
pub(crate) struct Reading {
    /// Calls of an object's `trace`.
    pub(crate) visits: u64,
    pub(crate) tallied: Weight,
    pub(crate) tried: Weight,
    pub(crate) live: Weight,
    /// Tallied objects with no edges, which marking does not trace again. Most are alive.
    pub(crate) leaves: Weight,
    pub(crate) garbage: Weight,
    /// The greatest work, and the most bytes, of any one live object that was weighed.
    pub(crate) heaviest: Weight,
}

impl Reading {
    pub(crate) fn work(&self) -> u64 {
        self.tallied.work + self.tried.work + self.live.work
    }

    fn add_weighed(&mut self, weight: Weight) {
        self.heaviest.work = self.heaviest.work.max(weight.work);
        self.heaviest.bytes = self.heaviest.bytes.max(weight.bytes);
    }
}

pub(crate) struct Meter {
    pub(crate) reading: Reading,
    /// It must not change between two looks at a trial's candidate.
    pub(super) scope: Scope,
    /// The stamp for survivors, if the meter weighs.
    survivor: Option<Stamp>,
    /// Untracked objects to weigh once the object that led to them has been traced.
    pending: Vec<InlineBox<dyn Pointer>>,
}

impl Meter {
    pub(crate) fn new(survivor: Option<Stamp>) -> Self {
        Self {
            reading: Reading::default(),
            scope: Scope::Tracked,
            survivor,
            pending: Vec::new(),
        }
    }

    #[inline]
    pub(super) fn weighs(&self) -> bool {
        self.survivor.is_some()
    }

    /// Reports the object's edges to `visitor`, and returns what was added to the reading.
    ///
    /// # Safety
    ///
    /// The object is pinned, and neither lent nor dead.
    #[inline]
    pub(super) unsafe fn trace(
        &mut self,
        object: Tracked,
        visitor: &mut impl Visitor,
        phase: Phase,
    ) -> Weight {
        // SAFETY: the demands are the same.
        unsafe { self.trace_in(self.scope, object, visitor, phase) }
    }

    /// As `trace`, in at least `scope`.
    ///
    /// # Safety
    ///
    /// The same.
    #[inline]
    pub(crate) unsafe fn trace_in(
        &mut self,
        scope: Scope,
        object: Tracked,
        visitor: &mut impl Visitor,
        phase: Phase,
    ) -> Weight {
        let scope: Scope = scope.max(self.scope);
        let weight: Weight = match self.survivor.filter(|_| phase != Phase::Tally) {
            None => {
                let mut tracer = Tracer::new(visitor, Edges::Local, scope, false);
                // SAFETY: the demands are the same.
                unsafe { object.trace_with(&mut tracer) };
                tracer.weight()
            }
            Some(survivor) => {
                let is_live: bool = phase == Phase::Mark;
                let mut scale = self.scale(visitor, if is_live { survivor } else { Stamp::Young });
                let mut tracer = Tracer::new(&mut scale, Edges::Local, scope, true);
                // SAFETY: the demands are the same.
                unsafe { object.trace_with(&mut tracer) };
                let weight: Weight = tracer.weight() + scale.finish();
                if is_live {
                    self.reading.add_weighed(weight);
                }
                weight
            }
        };
        self.reading.visits += 1;
        *match phase {
            Phase::Tally => &mut self.reading.tallied,
            Phase::Subtract => &mut self.reading.tried,
            Phase::Mark => &mut self.reading.live,
        } += weight;
        weight
    }

    /// Weighs a new object, passing over collections that would take more than `max_work`. Returns
    /// the work of the object itself.
    ///
    /// # Safety
    ///
    /// As for `trace`.
    #[inline]
    pub(super) unsafe fn weigh(&mut self, object: Tracked, max_work: usize) -> usize {
        let nobody: &mut () = &mut ();
        let mut scale = self.scale(nobody, Stamp::Young);
        let mut tracer = Tracer::for_weighing(&mut scale, max_work);
        // SAFETY: the demands are the same.
        unsafe { object.trace_with(&mut tracer) };
        let mut own: Weight = tracer.weight();
        if tracer.was_too_deep() {
            own.bytes = own.bytes.max(TOO_DEEP_BYTES);
        }
        let weight: Weight = own + scale.finish();
        self.reading.add_weighed(weight);
        self.reading.live += weight;
        own.work as usize
    }

    #[inline]
    fn scale<'a, V>(&'a mut self, visitor: &'a mut V, stamp: Stamp) -> Scale<'a, V> {
        Scale {
            visitor,
            stamp,
            weight: Weight::default(),
            pending: &mut self.pending,
        }
    }
}

/// After a panic in `trace`, some of these pointers may be the last.
impl Drop for Meter {
    #[inline]
    fn drop(&mut self) {
        if !self.pending.is_empty() {
            let mut pending = self.pending.drain(..);
            unwind::finish_in_drop(|| pending.by_ref().for_each(drop));
        }
    }
}

/// Weighs the untracked objects that one object leads to, and passes all else on.
struct Scale<'a, V> {
    visitor: &'a mut V,
    stamp: Stamp,
    weight: Weight,
    pending: &'a mut Vec<InlineBox<dyn Pointer>>,
}

impl<V: Visitor> Scale<'_, V> {
    fn add(&mut self, pointer: &dyn Pointer) {
        let stamp: Option<Stamp> = pointer.stamp();
        if stamp
            .is_some_and(|old| old == self.stamp || old > self.stamp && self.stamp == Stamp::Young)
        {
            return;
        }
        pointer.set_stamp(self.stamp);
        let target: Target = pointer.target();
        // With no stamp it is met once for each owner, and other threads may be using it.
        let owners: usize = if stamp.is_some() { 1 } else { target.owners };
        self.weight.bytes += (target.bytes / owners.max(1)) as u64;
        self.weight.work += 1;
        if target.is_leaf && owners == 1 {
            // That runs no user code, which must wait while the object in hand is borrowed.
            self.trace(pointer);
        } else if stamp.is_some() && self.pending.try_reserve(1).is_ok() {
            self.pending.push(pointer.retain());
        }
    }

    fn trace(&mut self, pointer: &dyn Pointer) {
        let mut scale = Scale {
            visitor: &mut (),
            stamp: self.stamp,
            weight: Weight::default(),
            pending: self.pending,
        };
        let mut tracer = Tracer::for_weighing(&mut scale, usize::MAX);
        pointer.trace_target(&mut tracer);
        self.weight += tracer.weight() + scale.weight;
    }

    #[inline]
    fn finish(mut self) -> Weight {
        while let Some(pointer) = self.pending.pop() {
            self.trace(&*pointer);
        }
        self.weight
    }
}

impl<V: Visitor> Visitor for Scale<'_, V> {
    unsafe fn visit(&mut self, target: NonNull<()>) {
        // SAFETY: the demands are the same.
        unsafe { self.visitor.visit(target) };
    }

    fn notice(&mut self, event: Event<'_>) {
        match event {
            Event::Weigh(pointer) => self.add(pointer),
            other => self.visitor.notice(other),
        }
    }
}
