//! A pass over the whole heap, which can stop after any amount of work and go on later.
//!
//! A round tallies each object's edges roughly, marks from those whose tally is not their count, and
//! leaves the rest *unreached*. Nothing about garbage changes, so garbage is always unreached. A live
//! object may be too, and then its trial finds it reachable.
//!
//! Between any two calls of user code every object is on a list, and only pinned objects are
//! remembered, so the program may drop whatever it likes.

mod mark;
mod tally;
mod worklist;

use core::cell::Cell;

use super::ephemerons::with_ephemerons;
use super::meter::Meter;
use super::trial::{Batch, Outcome};
use super::trials::Trials;
use crate::object::{Age, AgeSet, Generations, List, Tracked};

/// Two primes, so that a root which the first round misses is found by the second.
const MODULI: [u32; 2] = [31, 29];
const _: () = assert!(MODULI[0] <= Tracked::MAX_TALLY && MODULI[1] <= Tracked::MAX_TALLY);
/// Batches may try the unreached objects this many times over, which keeps a pass linear.
const RETRIES: usize = 8;
/// A step drops at least this much garbage in the pause that finds it.
const MIN_DROPS: usize = 4096;

/// An object within this many bytes of one that was just traced is likely to be in the cache.
const NEAR: usize = 32 * 1024;

#[derive(Clone, Copy)]
struct Round {
    /// The ages of the objects that marking has yet to come to.
    unmarked: AgeSet,
    unreached: Age,
    /// Tallies wrap around at this, so a few bits serve for any number of edges. A root is missed
    /// only if its outside owners are a multiple of it.
    modulus: u32,
}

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
    /// Marked and not yet scanned, where the worklist could not keep them.
    grey: List,
    /// Live objects from the new end of `tallied`.
    newest: List,
    /// Objects that were no roots when the search came to them.
    passed_over: List,
    /// Objects that outlived a batch. Garbage in a later batch may be all that owns them, and then
    /// its edges bring them to trial again.
    undecided: List,
    progress: Cell<mark::Progress>,
}

impl Pass {
    pub(super) fn new() -> Self {
        Self {
            stage: Cell::new(Stage::Idle),
            pending: List::new(),
            tallied: List::new(),
            grey: List::new(),
            newest: List::new(),
            passed_over: List::new(),
            undecided: List::new(),
            progress: Cell::default(),
        }
    }

    pub(super) fn is_running(&self) -> bool {
        !matches!(self.stage.get(), Stage::Idle)
    }

    pub(super) fn lists(&self) -> [&List; 6] {
        let Self {
            tallied,
            pending,
            grey,
            passed_over,
            newest,
            undecided,
            ..
        } = self;
        [tallied, pending, grey, passed_over, newest, undecided]
    }

    /// Gives up the pass in progress, all but its sealed garbage, and leaves its objects old.
    pub(super) fn abandon(&self, trials: &Trials) {
        let is_done: bool = trials.garbage.is_empty();
        (self.stage).set(if is_done { Stage::Idle } else { Stage::Promote });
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
            let round = Round {
                unmarked: generations.take_all(&self.pending),
                unreached: Age::UNREACHED,
                modulus: MODULI[0],
            };
            self.stage.set(self.begin(round, generations.count_old()));
        }
        let mut freed: usize = trials.garbage.delete(generations, budget);
        let mut fuel: usize = if trials.garbage.is_empty() {
            budget - freed
        } else {
            0
        };
        while fuel > 0 {
            let next: Stage = match self.stage.get() {
                Stage::Tally(round)
                    if with_ephemerons(|all| {
                        self.tally(generations, all, meter, round, &mut fuel)
                    }) =>
                {
                    Stage::Mark(round)
                }
                Stage::Mark(round)
                    if with_ephemerons(|all| {
                        self.mark(generations, all, meter, round, &mut fuel)
                    }) =>
                {
                    Stage::Gather(round)
                }
                // With no step between, that is a faulty `Trace`, which only a trial can name.
                Stage::Gather(_) if is_whole && self.progress.get().saw_excess => {
                    meter.reading.live = Default::default();
                    self.abandon(trials);
                    return trials.try_all(meter);
                }
                Stage::Gather(round) if self.gather(generations, round, &mut fuel) => {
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
                Stage::Promote if generations.promote(&self.undecided, fuel) => Stage::Idle,
                _ => break,
            };
            self.stage.set(next);
        }
        freed
    }

    /// Begins a round over the objects on `pending`, of which there are at most `count`.
    fn begin(&self, round: Round, count: usize) -> Stage {
        self.progress.set(mark::Progress::of(count));
        Stage::Tally(round)
    }

    /// Afterwards `pending` holds the unreached objects, and the round's other lists are empty.
    fn gather(&self, generations: &Generations, round: Round, fuel: &mut usize) -> bool {
        if !self.progress.get().marked_late {
            self.pending.append(&self.passed_over);
        }
        while *fuel > 0 {
            let Some(object) = self.passed_over.pop_front() else {
                break;
            };
            *fuel -= 1;
            let is_unreached: bool = object.age() == round.unreached;
            let list: &List = if is_unreached {
                &self.pending
            } else {
                &generations.old
            };
            // SAFETY: the object moves between two lists of its space (LINKED).
            unsafe { list.push_back(object) };
        }
        self.passed_over.is_empty()
    }

    /// If the program hid a root from the first round, all that it reaches is unreached. So a large
    /// set gets a second round before it is tried.
    fn after_round(&self, round: Round, budget: usize) -> Stage {
        let (age, unreached): (Age, usize) = (round.unreached, self.progress.get().unreached);
        if unreached > budget && round.modulus == MODULI[0] {
            let second = Round {
                unmarked: AgeSet::of(age),
                unreached: age.twin(),
                modulus: MODULI[1],
            };
            return self.begin(second, unreached);
        }
        let credit: usize = unreached.saturating_mul(RETRIES);
        Stage::Try { age, credit }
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
