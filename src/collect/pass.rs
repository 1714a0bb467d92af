//! A pass over the whole heap, which can stop after any amount of work and go on later.

use core::cell::Cell;

use super::custody::Docket;
use super::local::try_docket;
use super::nominate::{Nomination, Round};
use super::trial::Verdict;
use crate::object::{Age, AgeSet, List, Roster, Tracked};

/// Two primes, so that a root which the first round misses is found by the second.
const MODULI: [u32; 2] = [31, 29];
const _: () = assert!(MODULI[0] <= Tracked::MAX_TALLY && MODULI[1] <= Tracked::MAX_TALLY);

/// Batches may try the nominees this many times over, which keeps a pass linear.
const RETRIES: usize = 8;

#[derive(Clone, Copy)]
enum Stage {
    Idle,
    Tally(Round),
    Mark(Round),
    Gather(Round),
    /// Trials of the nominees, who have `age`. Once `credit` objects are tried, the rest go at once.
    Confirm {
        age: Age,
        credit: usize,
    },
    Acquit,
}

pub(super) struct Pass {
    stage: Cell<Stage>,
    nomination: Nomination,
    /// Nominees that outlived a batch. Garbage in a later batch may be all that owns them, and
    /// then its edges bring them to trial again.
    undecided: List,
}

impl Pass {
    pub(super) fn new() -> Self {
        Self {
            stage: Cell::new(Stage::Idle),
            nomination: Nomination::new(),
            undecided: List::new(),
        }
    }

    pub(super) fn is_running(&self) -> bool {
        !matches!(self.stage.get(), Stage::Idle)
    }

    /// Those that hold objects between two steps.
    pub(super) fn lists(&self) -> impl Iterator<Item = &List> {
        self.nomination.lists().into_iter().chain([&self.undecided])
    }

    /// Gives up the pass in progress, and leaves its objects old.
    pub(super) fn abandon(&self, roster: &Roster) {
        self.stage.set(Stage::Idle);
        for list in self.lists() {
            promote_all(roster, list);
        }
    }

    /// Does about `budget` objects' worth of work, on a new pass if none is running. Returns how
    /// many objects its trials freed.
    pub(super) fn advance(&self, roster: &Roster, aside: &List, budget: usize) -> usize {
        let nomination = &self.nomination;
        if !self.is_running() {
            let unmarked = roster.hand_over(&nomination.pending);
            nomination.begin(roster.count_old());
            let round = Round {
                unmarked,
                nominee_age: Age::NOMINATED,
                modulus: MODULI[0],
            };
            self.stage.set(Stage::Tally(round));
        }
        let (mut fuel, mut freed) = (budget, 0);
        while fuel > 0 {
            let next = match self.stage.get() {
                Stage::Tally(round) if nomination.tally_edges(roster, round, &mut fuel) => {
                    Stage::Mark(round)
                }
                Stage::Mark(round) if nomination.mark_reachable(roster, round, &mut fuel) => {
                    Stage::Gather(round)
                }
                Stage::Gather(round) if nomination.gather(roster, round, &mut fuel) => {
                    after_round(nomination, round, budget)
                }
                Stage::Confirm { age, credit } => {
                    let limit = if credit == 0 { usize::MAX } else { fuel };
                    let verdict = self.try_batch(roster, aside, age, limit);
                    freed += verdict.freed;
                    if nomination.pending.is_empty() {
                        fuel = fuel.saturating_sub(verdict.tried);
                        Stage::Acquit
                    } else {
                        fuel = 0;
                        Stage::Confirm {
                            age,
                            credit: credit.saturating_sub(verdict.tried),
                        }
                    }
                }
                Stage::Acquit if promote(roster, &self.undecided, fuel) => Stage::Idle,
                _ => break,
            };
            self.stage.set(next);
        }
        freed
    }

    /// Tries `limit` nominees together with all the nominees that they reach, so no cycle is split.
    fn try_batch(&self, roster: &Roster, aside: &List, age: Age, limit: usize) -> Verdict {
        let docket = Docket {
            waiting: &self.nomination.pending,
            ages: AgeSet::of(age),
            limit,
            survivors: &self.undecided,
            survivor_age: age,
        };
        try_docket(roster, aside, docket)
    }
}

/// If the program hid a root from the first round, all that it reaches was nominated. So a large
/// set of nominees gets a second round before it is tried.
fn after_round(nomination: &Nomination, round: Round, budget: usize) -> Stage {
    let (age, nominees) = (round.nominee_age, nomination.nominees());
    if nominees > budget && round.modulus == MODULI[0] {
        nomination.begin(nominees);
        Stage::Tally(Round {
            unmarked: AgeSet::of(age),
            nominee_age: age.twin(),
            modulus: MODULI[1],
        })
    } else {
        Stage::Confirm {
            age,
            credit: nominees.saturating_mul(RETRIES),
        }
    }
}

/// Makes up to `limit` objects on `list` old, and returns whether that was all.
fn promote(roster: &Roster, list: &List, limit: usize) -> bool {
    for object in core::iter::from_fn(|| list.pop_front()).take(limit) {
        roster.set_age(object, roster.old_age());
        // SAFETY: the object moves between two lists of its space (LINKED).
        unsafe { roster.old.push_back(object) };
    }
    list.is_empty()
}

pub(super) fn promote_all(roster: &Roster, list: &List) {
    promote(roster, list, usize::MAX);
}
