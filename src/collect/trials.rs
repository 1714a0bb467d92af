//! Puts batches of one space's objects on trial.

use core::ptr::NonNull;

use super::ephemerons::with_ephemerons;
use super::garbage::Garbage;
use super::meter::Meter;
use super::trial::{self, Batch, Outcome, Trial};
use crate::object::{AgeSet, Generations, List, unwind};

/// The lists that every trial of a space uses. They must not move once they have been used (HOME).
pub(super) struct Trials {
    generations: NonNull<Generations>,
    /// What a step has sealed, and left for later steps to drop.
    pub(super) garbage: Garbage,
    pub(super) seeds: List,
    lent: List,
}

impl Trials {
    /// # Safety
    ///
    /// `generations` outlive the result, and have no other.
    pub(super) unsafe fn new(generations: &Generations) -> Self {
        Self {
            generations: generations.into(),
            garbage: Garbage::default(),
            seeds: List::new(),
            lent: List::new(),
        }
    }

    #[inline]
    pub(super) fn generations(&self) -> &Generations {
        // SAFETY: `new` was told that they last.
        unsafe { self.generations.as_ref() }
    }

    /// A batch of all the objects on `seeds`, which have `ages`. Its survivors become old.
    pub(super) fn batch<'a>(&'a self, seeds: &'a List, ages: AgeSet) -> Batch<'a> {
        Batch {
            seeds,
            max_seeds: usize::MAX,
            ages,
            max_candidates: usize::MAX,
            survivors: &self.generations().old,
            survivor_age: self.generations().old_age(),
            notes_counts: false,
            max_drops: usize::MAX,
        }
    }

    /// The caller has claimed the collector.
    pub(super) fn try_batch(&self, meter: &mut Meter, batch: Batch<'_>) -> Outcome {
        // A young collection may come between two steps that drop the garbage of a pass.
        let at_once: Garbage = Garbage::default();
        let is_stepped: bool = batch.max_drops != usize::MAX;
        let garbage: &Garbage = if is_stepped { &self.garbage } else { &at_once };
        let trial: Trial<'_> = Trial::new(self.generations(), &self.lent, garbage, batch);
        with_ephemerons(|all| match all.filter(|all| !all.is_empty()) {
            Some(ephemerons) => ephemerons.run(trial, meter),
            None => trial::run(trial, meter),
        })
    }

    pub(super) fn try_seeds(&self, meter: &mut Meter, ages: AgeSet) -> usize {
        let _after_panic =
            unwind::defer(|| _ = self.generations().promote(&self.seeds, usize::MAX));
        self.try_batch(meter, self.batch(&self.seeds, ages)).freed
    }

    /// One trial of every object, which counts exactly enough to catch a `trace` that reports too much.
    pub(super) fn try_all(&self, meter: &mut Meter) -> usize {
        self.try_seeds(meter, self.generations().take_all(&self.seeds))
    }
}
