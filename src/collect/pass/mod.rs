//! A pass over the whole heap, which can stop after any amount of work and go on later.
//!
//! A round tallies each object's edges roughly, marks from those whose tally is not their count, and
//! leaves the rest *unreached*. Nothing about garbage changes, so garbage is always unreached. A live
//! object may be too, and then its trial finds it reachable. If the last pass found a [`main_root`], a
//! round that only marks from that comes first.
//!
//! Between any two calls of user code every object is on a list, and only pinned objects are
//! remembered, so the program may drop whatever it likes.

mod main_root;
mod mark;
mod marker;
mod round;
mod tally;
mod worklist;

use core::cell::Cell;

use self::marker::Marking;
use self::round::{MODULI, Progress, Round};
use super::ephemerons::with_ephemerons;
use super::meter::Meter;
use super::trial::{Batch, Outcome};
use super::trials::Trials;
use crate::object::{Age, AgeSet, Generations, List};
use crate::trace::Weight;

/// Batches may try the unreached objects this many times over, which keeps a pass linear.
const RETRIES: usize = 8;
/// A step drops at least this much garbage in the pause that finds it.
const MIN_DROPS: usize = 4096;

#[derive(Clone, Copy)]
enum Stage {
    Idle,
    Tally(Round),
    Mark(Round),
    Gather(Round),
    /// Trials of the unreached, which have `age`. Once `credit` objects are tried, the rest go at once.
    Try {
        age: Age,
        credit: usize,
    },
    Promote,
}

/// Each phase takes work from `fuel`, a unit an object, and returns whether it is done.
pub(super) struct Pass {
    stage: Cell<Stage>,
    /// What is yet to be tallied, or after a round to be tried.
    pending: List,
    tallied: List,
    /// The roots, latest first, and the marked objects from the new end of `tallied`.
    newest: List,
    /// Objects that outlived a batch. Garbage in a later batch may be all that owns them, and then
    /// its edges bring them to trial again.
    undecided: List,
    marking: Marking,
}

impl Pass {
    pub(super) fn new() -> Self {
        Self {
            stage: Cell::new(Stage::Idle),
            pending: List::new(),
            tallied: List::new(),
            newest: List::new(),
            undecided: List::new(),
            marking: Marking::new(),
        }
    }

    pub(super) fn is_running(&self) -> bool {
        !matches!(self.stage.get(), Stage::Idle)
    }

    pub(super) fn lists(&self) -> [&List; 7] {
        [
            &self.tallied,
            &self.pending,
            &self.marking.grey,
            &self.marking.passed_over,
            &self.newest,
            &self.undecided,
            &self.marking.main_root.list,
        ]
    }

    /// Gives up the pass in progress, all but its sealed garbage, and leaves its objects old.
    pub(super) fn abandon(&self, trials: &Trials) {
        let is_done: bool = trials.garbage.is_empty();
        (self.stage).set(if is_done { Stage::Idle } else { Stage::Promote });
        self.marking.main_root.forget(&self.undecided);
        for list in self.lists() {
            trials.generations().promote(list, usize::MAX);
        }
    }

    /// Does about `budget` objects' worth of work, on a new pass if none is running. Returns how
    /// many objects it freed.
    pub(super) fn advance(&self, trials: &Trials, meter: &mut Meter, budget: usize) -> usize {
        let generations: &Generations = trials.generations();
        let is_whole: bool = budget == usize::MAX && !self.is_running();
        if !self.is_running() {
            let ages: AgeSet = generations.take_all(&self.pending);
            self.stage.set(self.begin(generations, ages));
        }
        let mut freed: usize = trials.garbage.delete(generations, budget);
        let mut fuel: usize = if trials.garbage.is_empty() {
            budget - freed
        } else {
            0
        };
        while fuel > 0 {
            let next: Stage = match self.stage.get() {
                Stage::Tally(round) if self.tally(generations, meter, round, &mut fuel) => {
                    Stage::Mark(round)
                }
                Stage::Mark(round)
                    if with_ephemerons(|all| {
                        self.mark(generations, all, meter, round, &mut fuel)
                    }) =>
                {
                    self.after_marking(generations, round)
                }
                // With no step between, that is a faulty `Trace`, which only a trial can name.
                Stage::Gather(_) if is_whole && self.marking.progress.get().saw_excess => {
                    meter.reading.live = Weight::default();
                    self.abandon(trials);
                    return freed + trials.try_all(meter);
                }
                Stage::Gather(round) if self.gather(generations, &mut fuel) => {
                    self.after_round(round, budget)
                }
                Stage::Try { age, credit } => {
                    let seeds: usize = if credit == 0 { usize::MAX } else { fuel };
                    let outcome: Outcome = self.try_batch(trials, meter, age, seeds, budget);
                    freed += outcome.freed;
                    let goes_on: bool = self.pending.is_empty() && trials.garbage.is_empty();
                    fuel = if goes_on {
                        fuel.saturating_sub(outcome.tried)
                    } else {
                        0
                    };
                    if self.pending.is_empty() {
                        Stage::Promote
                    } else {
                        let credit: usize = credit.saturating_sub(outcome.tried);
                        Stage::Try { age, credit }
                    }
                }
                Stage::Promote if generations.promote(&self.undecided, fuel) => {
                    self.end(generations, meter)
                }
                _ => break,
            };
            self.stage.set(next);
        }
        freed
    }

    /// Begins with the objects on `pending`, which have these `ages`.
    fn begin(&self, generations: &Generations, ages: AgeSet) -> Stage {
        let Marking {
            main_root,
            progress,
            ..
        } = &self.marking;
        let objects: usize = generations.count_old();
        progress.set(Progress::of(objects));
        main_root.half.set(objects / 2);
        if main_root.list.is_empty() {
            Stage::Tally(Round::first(ages, false))
        } else {
            Stage::Mark(Round::first(ages, true))
        }
    }

    /// Leaves on `passed_over` the objects that `gather` has to tell apart.
    fn after_marking(&self, generations: &Generations, round: Round) -> Stage {
        let Marking {
            passed_over,
            main_root,
            ..
        } = &self.marking;
        let progress: Progress = self.marking.progress.get();
        if round.on_trust {
            passed_over.append(&self.pending);
            if progress.unmarked == usize::from(!main_root.list.is_empty()) {
                generations.old.append(passed_over);
            }
        } else if !progress.marked_late && !progress.has_postponed {
            self.pending.append(passed_over);
        }
        Stage::Gather(round)
    }

    /// Afterwards `pending` holds the objects that are not marked, and those have no tallies.
    fn gather(&self, generations: &Generations, fuel: &mut usize) -> bool {
        // SAFETY: each object moves between two lists of its space (LINKED).
        unsafe {
            self.marking.passed_over.pop_while(|object| {
                object.set_tally(0);
                if object.age() == generations.old_age() {
                    generations.old.push_back(object);
                } else {
                    self.pending.push_back(object);
                }
                *fuel -= 1;
                *fuel > 0
            });
        }
        self.marking.passed_over.is_empty()
    }

    fn after_round(&self, round: Round, budget: usize) -> Stage {
        let Marking {
            main_root,
            progress,
            ..
        } = &self.marking;
        let (unmarked, unreached): (usize, usize) =
            (progress.get().unmarked, progress.get().unreached);
        if round.on_trust {
            let has_ephemerons: bool =
                with_ephemerons(|all| all.is_some_and(|all| !all.is_empty()));
            main_root.put_in_doubt(&self.pending, unmarked, has_ephemerons);
            progress.set(Progress::of(unmarked));
            Stage::Tally(round.next())
        } else if main_root.in_doubt().is_some() {
            self.undecided.append(&self.pending);
            Stage::Promote
        } else if unreached > budget && round.modulus == MODULI[0] {
            // If the program hid a root from this round, all that it reaches is unreached.
            progress.set(Progress::of(unreached));
            Stage::Tally(round.next())
        } else {
            let (age, credit): (Age, usize) = (round.unreached, unreached.saturating_mul(RETRIES));
            Stage::Try { age, credit }
        }
    }

    /// Begins again if the main root was wrongly trusted.
    fn end(&self, generations: &Generations, meter: &mut Meter) -> Stage {
        if self.marking.main_root.in_doubt().is_none() {
            return Stage::Idle;
        }
        (meter.reading.live, meter.reading.is_restarted) = (Weight::default(), true);
        self.marking.main_root.forget(&generations.old);
        self.begin(generations, generations.take_old(&self.pending))
    }

    /// Tries `max_seeds` unreached objects with all the others that they reach, so no cycle is split.
    fn try_batch(
        &self,
        trials: &Trials,
        meter: &mut Meter,
        age: Age,
        max_seeds: usize,
        budget: usize,
    ) -> Outcome {
        let batch = Batch {
            max_seeds,
            survivors: &self.undecided,
            survivor_age: age,
            max_drops: budget.saturating_mul(2).max(MIN_DROPS),
            ..trials.batch(&self.pending, AgeSet::of(age))
        };
        trials.try_batch(meter, batch)
    }
}
