//! A pass over the whole heap, which can stop after any amount of work and go on later.
//!
//! A round tallies each object's edges roughly, marks from those whose tally is not their count, and
//! leaves the rest *unreached*. Nothing about garbage changes, so garbage is always unreached. A live
//! object may be too, and then its trial finds it reachable.
//!
//! Between any two calls of user code every object is on a list, and only pinned objects are
//! remembered, so the program may drop whatever it likes.

mod main_root;
mod mark;
mod tally;
mod worklist;

use core::cell::Cell;

use self::main_root::MainRoot;
use self::mark::Progress;
use super::ephemerons::with_ephemerons;
use super::meter::Meter;
use super::trial::{Batch, Outcome};
use super::trials::Trials;
use crate::object::{Age, AgeSet, Generations, List, Tracked};
use crate::trace::Weight;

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
    /// It has no tallies, and only marks from the main root.
    on_trust: bool,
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
    /// The roots, latest first, and the marked objects from the new end of `tallied`.
    newest: List,
    /// Objects that were no roots when the search came to them.
    passed_over: List,
    /// Objects that outlived a batch. Garbage in a later batch may be all that owns them, and then
    /// its edges bring them to trial again.
    undecided: List,
    main_root: MainRoot,
    progress: Cell<Progress>,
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
            main_root: MainRoot::new(),
            progress: Cell::default(),
        }
    }

    pub(super) fn is_running(&self) -> bool {
        !matches!(self.stage.get(), Stage::Idle)
    }

    pub(super) fn lists(&self) -> [&List; 7] {
        let Self {
            tallied,
            pending,
            grey,
            passed_over,
            newest,
            undecided,
            ..
        } = self;
        [
            tallied,
            pending,
            grey,
            passed_over,
            newest,
            undecided,
            &self.main_root.list,
        ]
    }

    /// Gives up the pass in progress, all but its sealed garbage, and leaves its objects old.
    pub(super) fn abandon(&self, trials: &Trials) {
        let is_done: bool = trials.garbage.is_empty();
        (self.stage).set(if is_done { Stage::Idle } else { Stage::Promote });
        self.main_root.forget(&self.undecided);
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
            self.stage
                .set(self.begin(generations, generations.take_all(&self.pending)));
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
                Stage::Gather(_) if is_whole && self.progress.get().saw_excess => {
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
                    if self.main_root.in_doubt().is_none() {
                        Stage::Idle
                    } else {
                        (meter.reading.live, meter.reading.is_restarted) =
                            (Weight::default(), true);
                        self.main_root.forget(&generations.old);
                        self.begin(generations, generations.take_old(&self.pending))
                    }
                }
                _ => break,
            };
            self.stage.set(next);
        }
        freed
    }

    /// Begins with the objects on `pending`, which have the ages of the `unmarked`.
    fn begin(&self, generations: &Generations, unmarked: AgeSet) -> Stage {
        self.progress.set(Progress::of(generations.count_old()));
        self.main_root.half.set(generations.count_old() / 2);
        let on_trust: bool = !self.main_root.list.is_empty();
        let round = Round {
            unmarked,
            unreached: if on_trust {
                Age::UNREACHED.twin()
            } else {
                Age::UNREACHED
            },
            modulus: MODULI[0],
            on_trust,
        };
        if on_trust {
            Stage::Mark(round)
        } else {
            Stage::Tally(round)
        }
    }

    /// Leaves on `passed_over` the objects that have to be told apart.
    fn after_marking(&self, generations: &Generations, round: Round) -> Stage {
        let progress: Progress = self.progress.get();
        if round.on_trust {
            self.passed_over.append(&self.pending);
            if progress.unmarked == usize::from(!self.main_root.list.is_empty()) {
                generations.old.append(&self.passed_over);
            }
        } else if !progress.marked_late && !progress.has_postponed {
            self.pending.append(&self.passed_over);
        }
        Stage::Gather(round)
    }

    /// Afterwards `pending` holds the objects that are not marked, with no tallies, and the round's other lists are empty.
    fn gather(&self, generations: &Generations, fuel: &mut usize) -> bool {
        // SAFETY: each object moves between two lists of its space (LINKED).
        unsafe {
            self.passed_over.pop_while(|object| {
                let is_marked: bool = object.age() == generations.old_age();
                object.set_tally(0);
                (if is_marked {
                    &generations.old
                } else {
                    &self.pending
                })
                .push_back(object);
                *fuel -= 1;
                *fuel > 0
            });
        }
        self.passed_over.is_empty()
    }

    /// If the program hid a root from the first round, all that it reaches is unreached. So a large
    /// set gets a second round before it is tried.
    fn after_round(&self, round: Round, budget: usize) -> Stage {
        let Progress {
            unmarked,
            unreached,
            ..
        } = self.progress.get();
        let age: Age = round.unreached;
        let (ages, count, modulus): (AgeSet, usize, u32) = if round.on_trust {
            (self.main_root).put_in_doubt(&self.pending, unmarked, unreached != 0);
            (round.unmarked.with(age), unmarked, MODULI[0])
        } else if self.main_root.in_doubt().is_some() {
            self.undecided.append(&self.pending);
            return Stage::Promote;
        } else if unreached > budget && round.modulus == MODULI[0] {
            (AgeSet::of(age), unreached, MODULI[1])
        } else {
            let credit: usize = unreached.saturating_mul(RETRIES);
            return Stage::Try { age, credit };
        };
        self.progress.set(Progress::of(count));
        Stage::Tally(Round {
            unmarked: ages,
            unreached: age.twin(),
            modulus,
            on_trust: false,
        })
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
