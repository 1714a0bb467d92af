//! The kinds of collection, over one space's objects.

use core::cell::Cell;

use super::ephemerons::with_ephemerons;
use super::meter::{Meter, Phase};
use super::pass::Pass;
use super::trials::Trials;
use crate::object::{AgeSet, Generations, unwind};
use crate::trace::Scope;

/// A heap this small is tried whole: a pass pays off by saving trips to memory.
const SMALL_HEAP: usize = if cfg!(miri) { 8 } else { 1024 };

/// Owns every list that a collection puts objects on, so that it need not allocate. It must not
/// move once it has been used (HOME).
pub(crate) struct Collector {
    pub(super) trials: Trials,
    pub(super) pass: Pass,
    is_busy: Cell<bool>,
    /// What user code has asked for during the collection in progress.
    wants_detached: Cell<bool>,
    wants_frozen: Cell<Option<bool>>,
    /// The last full collection freed over a quarter of the heap, so a pass would only have delayed its trial.
    had_much_garbage: Cell<bool>,
}

impl Collector {
    /// # Safety
    ///
    /// `generations` outlive the collector, and have no other.
    pub(crate) unsafe fn new(generations: &Generations) -> Self {
        Self {
            // SAFETY: the demands are the same.
            trials: unsafe { Trials::new(generations) },
            pass: Pass::new(),
            is_busy: Cell::new(false),
            wants_detached: Cell::new(false),
            wants_frozen: Cell::new(None),
            had_much_garbage: Cell::new(false),
        }
    }

    #[inline]
    pub(crate) fn generations(&self) -> &Generations {
        self.trials.generations()
    }

    pub(crate) fn is_busy(&self) -> bool {
        self.is_busy.get()
    }

    pub(crate) fn is_mid_pass(&self) -> bool {
        self.pass.is_running()
    }

    /// Every live object is on one of these, unless a collection is running.
    #[cfg(feature = "inspect")]
    pub(crate) fn lists(&self) -> impl Iterator<Item = &crate::object::List> {
        let generations: &Generations = self.generations();
        ([&generations.frozen, &generations.old].into_iter())
            .chain(self.pass.lists())
            .chain(generations.young_lists())
    }

    /// Claims the collector, or returns `None` to user code that a collection is calling.
    pub(crate) fn begin(&self) -> Option<Collection<'_>> {
        (!self.is_busy.replace(true)).then(|| Collection(self))
    }

    /// Detaches every object, at once or as soon as the collection in progress ends.
    pub(crate) fn detach_all(&self) {
        self.wants_detached.set(true);
        self.grant_requests();
    }

    /// Freezes every object or unfreezes it, at once or as soon as the collection in progress ends.
    pub(crate) fn set_frozen(&self, is_frozen: bool) {
        self.wants_frozen.set(Some(is_frozen));
        self.grant_requests();
    }

    fn grant_requests(&self) {
        if self.is_busy() {
            return;
        }
        if self.wants_detached.take() {
            self.trials.garbage.leak(self.generations());
            self.pass.abandon(&self.trials);
            self.generations().detach_all();
        }
        match self.wants_frozen.take() {
            Some(true) => {
                self.pass.abandon(&self.trials);
                self.generations().freeze();
            }
            Some(false) => self.generations().unfreeze(),
            None => {}
        }
    }
}

impl Drop for Collector {
    fn drop(&mut self) {
        self.detach_all();
    }
}

/// Proof that no other collection of the space is running. Each method returns the objects freed.
pub(crate) struct Collection<'a>(pub(super) &'a Collector);

impl Collection<'_> {
    pub(crate) fn young(&self, meter: &mut Meter) -> usize {
        let generations: &Generations = self.prepare(meter);
        generations.take_young(&self.0.trials.seeds);
        (self.0.trials).try_seeds(meter, AgeSet::of(generations.young_age()))
    }

    /// With `audit` every object is tried.
    pub(crate) fn full(&self, meter: &mut Meter, audit: bool) -> usize {
        let (collector, generations) = (self.0, self.prepare(meter));
        let abandon = || collector.pass.abandon(&collector.trials);
        let after_panic = unwind::defer(abandon);
        let left_over: usize = collector.trials.garbage.delete(generations, usize::MAX);
        let population: usize = generations.count_unfrozen();
        let tries_all: bool = audit || population <= SMALL_HEAP || collector.had_much_garbage.get();
        // The tallies of a pass in progress are out of date, and this collection must be exact.
        if tries_all || collector.is_mid_pass() {
            abandon();
        }
        let freed: usize = if tries_all {
            collector.trials.try_all(meter)
        } else {
            collector.pass.advance(&collector.trials, meter, usize::MAX)
        };
        core::mem::forget(after_panic);
        collector.had_much_garbage.set(freed > population / 4);
        left_over + freed
    }

    pub(crate) fn step(&self, meter: &mut Meter, budget: usize) -> usize {
        let (collector, generations) = (self.0, self.prepare(meter));
        // One batch can take the last owner of garbage that outlived another, so count who is gone.
        let before: usize = if collector.is_mid_pass() {
            generations.count_old()
        } else {
            generations.count_unfrozen()
        };
        collector
            .pass
            .advance(&collector.trials, meter, budget.max(1));
        before.saturating_sub(generations.count_old())
    }

    /// Weighs the young objects that have waited since the last call, by when the program has
    /// mostly filled or dropped them; with `all`, the newest too. It may do `fuel` work.
    pub(crate) fn weigh_young(&self, meter: &mut Meter, all: bool, fuel: usize) {
        let generations: &Generations = self.0.generations();
        if all {
            generations.unweighed.append(&generations.newest);
        }
        let nobody: &mut () = &mut ();
        let mut probe = meter.probe(nobody, Phase::Weigh);
        // SAFETY: each object is pinned and on a list, and so not dead (LINKED).
        unsafe {
            (generations.unweighed).drain_into(&generations.weighed, |object| {
                if !object.is_lent() {
                    probe.weigh(object, fuel);
                }
                true
            });
        }
        generations.unweighed.append(&generations.newest);
    }

    pub(super) fn prepare(&self, meter: &mut Meter) -> &Generations {
        meter.scope = with_ephemerons(|all| all.map_or(Scope::Tracked, |all| all.scope()));
        self.0.generations()
    }
}

impl Drop for Collection<'_> {
    #[inline]
    fn drop(&mut self) {
        self.0.is_busy.set(false);
        if self.0.wants_detached.get() || self.0.wants_frozen.get().is_some() {
            self.0.grant_requests();
        }
    }
}
