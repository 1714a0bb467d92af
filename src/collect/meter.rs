//! Counts the work and the bytes of whatever a collection traces.
//!
//! A meter that weighs also goes where no edge is: into strings, buffers and untracked objects.

use crate::hint::cold_path;
use crate::object::{Tracked, unwind};
use crate::trace::{Edges, Scale, Scope, Stamp, Tracer, Visitor, Weight};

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

    #[inline]
    fn add_weighed(&mut self, weight: Weight) {
        self.heaviest.work = self.heaviest.work.max(weight.work);
        self.heaviest.bytes = self.heaviest.bytes.max(weight.bytes);
    }
}

pub(crate) struct Meter {
    pub(crate) reading: Reading,
    /// It must not change between two looks at a trial's candidate.
    pub(crate) scope: Scope,
    /// The stamp for survivors, if the meter weighs.
    survivor: Option<Stamp>,
    scale: Scale,
}

impl Meter {
    pub(crate) fn new(survivor: Option<Stamp>) -> Self {
        Self {
            reading: Reading::default(),
            scope: Scope::Tracked,
            survivor,
            scale: Scale::new(Stamp::Young),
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
    #[inline(always)]
    pub(super) unsafe fn trace(
        &mut self,
        object: Tracked,
        visitor: &mut impl Visitor,
        phase: Phase,
    ) -> Weight {
        // SAFETY: the demands are the same.
        unsafe { self.trace_in(self.scope, object, visitor, phase) }
    }

    /// As `trace`, in `scope`, which is at least the meter's own.
    ///
    /// # Safety
    ///
    /// The same.
    #[inline(always)]
    pub(crate) unsafe fn trace_in(
        &mut self,
        scope: Scope,
        object: Tracked,
        visitor: &mut impl Visitor,
        phase: Phase,
    ) -> Weight {
        let weighs: bool = phase != Phase::Tally && self.weighs();
        if phase != Phase::Tally {
            let survivor: Option<Stamp> = self.survivor.filter(|_| phase == Phase::Mark);
            self.scale.stamp = survivor.unwrap_or(Stamp::Young);
        }
        let scale: Option<&mut Scale> = weighs.then_some(&mut self.scale);
        let mut tracer = Tracer::new(visitor, Edges::Local, scope, weighs).with_scale(scale);
        // SAFETY: the demands are the same.
        unsafe { object.trace_with(&mut tracer) };
        let mut weight: Weight = tracer.weight();
        if weighs {
            if self.scale.has_pending() {
                weight += self.scale.finish();
            }
            if phase == Phase::Mark {
                self.reading.add_weighed(weight);
            }
        }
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
        let mut tracer = Tracer::for_weighing(nobody, max_work).with_scale(Some(&mut self.scale));
        // SAFETY: the demands are the same.
        unsafe { object.trace_with(&mut tracer) };
        let mut weight: Weight = tracer.weight();
        let own_work: usize = weight.work as usize;
        if tracer.was_too_deep() {
            cold_path();
            weight.bytes = weight.bytes.max(TOO_DEEP_BYTES);
        }
        if self.scale.has_pending() {
            weight += self.scale.finish();
        }
        self.reading.heaviest.bytes = self.reading.heaviest.bytes.max(weight.bytes);
        self.reading.live += weight;
        own_work
    }
}

/// After a panic in `trace`, the scale may have the last pointers to some objects.
impl Drop for Meter {
    #[inline]
    fn drop(&mut self) {
        if self.scale.has_pending() {
            unwind::finish_in_drop(|| while self.scale.discard() {});
        }
    }
}
