//! Counts the work and the bytes of whatever a collection traces.
//!
//! A meter that weighs also goes where no edge is: into strings, buffers and untracked objects.

use core::marker::PhantomData;

use super::scale::StampingScale;
use crate::hint::cold_path;
use crate::object::Tracked;
use crate::trace::{Edges, Scope, Stamp, StampSet, Tracer, Visitor, Weight};

/// The work that weighing may spend on any one object, however little is left for it.
const MIN_WEIGHING_WORK: usize = 64;

/// Why an object is traced.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Phase {
    /// By a pass, to tally its edges.
    Tally,
    /// By a trial, to subtract them.
    Subtract,
    /// Because it is alive.
    Mark,
    /// Because it is new, and only to weigh it.
    Weigh,
}

/// What one call of the collector has been through.
#[derive(Clone, Copy, Default)]
pub(crate) struct Reading {
    /// Calls of an object's `trace`.
    pub(crate) visits: u64,
    /// New objects that were too wide or too deep to be weighed in full.
    pub(crate) partly_weighed: u64,
    pub(crate) tallied: Weight,
    pub(crate) tried: Weight,
    pub(crate) live: Weight,
    /// The pass has begun again, so what its earlier steps found alive is void.
    pub(crate) is_restarted: bool,
    pub(crate) garbage: Weight,
    /// The greatest work, and the most bytes, of any one object that was weighed or survived a trial.
    pub(crate) heaviest: Weight,
}

impl Reading {
    pub(crate) fn work(&self) -> u64 {
        self.tallied.work + self.tried.work + self.live.work
    }
}

pub(crate) struct Meter {
    pub(crate) reading: Reading,
    /// It must not change between two looks at a trial's candidate.
    pub(crate) scope: Scope,
    /// The stamp for survivors, if the meter weighs.
    survivor: Option<Stamp>,
    scale: StampingScale,
}

impl Meter {
    pub(crate) fn new(survivor: Option<Stamp>) -> Self {
        Self {
            reading: Reading::default(),
            scope: Scope::Tracked,
            survivor,
            scale: StampingScale::new(),
        }
    }

    /// What traces objects for `visitor`, in `phase`.
    #[inline(always)]
    pub(super) fn probe<'a, V: Visitor>(
        &'a mut self,
        visitor: &'a mut V,
        phase: Phase,
    ) -> Probe<'a, V> {
        let weighs: bool = phase != Phase::Tally && self.survivor.is_some();
        (self.scale.stamp, self.scale.takes) = match (phase, self.survivor) {
            (Phase::Mark, Some(survivor)) => (survivor, StampSet::ALL),
            // They may have grown since they were new. Weak maps tell young keys by their stamps.
            (Phase::Subtract, Some(survivor)) if self.scope == Scope::Tracked => {
                (survivor.other(), StampSet::YOUNG)
            }
            _ => (Stamp::Young, StampSet::YOUNG),
        };
        let edges: Edges = if phase == Phase::Weigh {
            Edges::None
        } else {
            Edges::Local
        };
        Probe {
            tracer: Tracer::new(visitor, edges, self.scope, weighs.then_some(&self.scale)),
            scale: &self.scale,
            visitor: PhantomData,
            reading: &mut self.reading,
            phase,
            visits: 0,
        }
    }
}

/// One tracer for any number of objects. Dropping it adds them to the meter's reading.
pub(super) struct Probe<'a, V> {
    tracer: Tracer<'a>,
    scale: &'a StampingScale,
    visitor: PhantomData<&'a mut V>,
    reading: &'a mut Reading,
    phase: Phase,
    visits: u64,
}

impl<V> Probe<'_, V> {
    #[inline]
    pub(super) fn visitor(&mut self) -> &mut V {
        // SAFETY: `Meter::probe` made the tracer with a `V`.
        unsafe { self.tracer.visitor() }
    }

    pub(super) fn has_met_finalizer(&self) -> bool {
        self.tracer.has_met_finalizer()
    }

    /// Reports the object's edges to the visitor.
    ///
    /// # Safety
    ///
    /// The object is pinned, and neither lent nor dead.
    #[inline(always)]
    pub(super) unsafe fn trace(&mut self, object: Tracked) {
        self.visits += 1;
        // SAFETY: the demands are the same.
        unsafe { object.trace_with(&mut self.tracer) };
        if self.scale.is_loaded() {
            self.tracer.add_weight(self.scale.finish());
        }
    }

    /// As `trace`, for an object that may be the heaviest of those alive.
    ///
    /// # Safety
    ///
    /// The same.
    #[inline(always)]
    pub(super) unsafe fn trace_live(&mut self, object: Tracked) {
        let before: Weight = self.tracer.weight();
        // SAFETY: the demands are the same.
        unsafe { self.trace(object) };
        let (weight, heaviest) = (self.tracer.weight_since(before), &mut self.reading.heaviest);
        if weight.work > heaviest.work || weight.bytes > heaviest.bytes {
            cold_path();
            heaviest.work = heaviest.work.max(weight.work);
            heaviest.bytes = heaviest.bytes.max(weight.bytes);
        }
    }

    /// As `trace_live`, for a new object. It passes over collections that would take the probe past
    /// `fuel`, unless they are short.
    ///
    /// # Safety
    ///
    /// The same, and the phase is [`Phase::Weigh`].
    #[inline(always)]
    pub(super) unsafe fn weigh(&mut self, object: Tracked, fuel: usize) {
        self.tracer.allow(fuel, MIN_WEIGHING_WORK);
        // SAFETY: the demands are the same.
        unsafe { self.trace_live(object) };
        if self.tracer.take_partial() {
            cold_path();
            self.reading.partly_weighed += 1;
        }
    }
}

impl<V> Drop for Probe<'_, V> {
    #[inline(always)]
    fn drop(&mut self) {
        self.reading.visits += self.visits;
        *match self.phase {
            Phase::Tally => &mut self.reading.tallied,
            Phase::Subtract => &mut self.reading.tried,
            Phase::Mark | Phase::Weigh => &mut self.reading.live,
        } += self.tracer.weight();
    }
}
