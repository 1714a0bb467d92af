//! A pass over the whole heap, which can stop after any amount of work and go on later.

use core::cell::Cell;

use super::nominate::{Nomination, Round};
use super::trial::{self, Docket};
use crate::object::{Age, AgeSet, List, Roster, Tracked};

/// Two primes, so that a root which the first round misses is found by the second.
const MODULI: [u32; 2] = [31, 29];
const _: () = assert!(MODULI[0] <= Tracked::MAX_TALLY && MODULI[1] <= Tracked::MAX_TALLY);

#[derive(Clone, Copy)]
enum Stage {
    Idle,
    Tally(Round),
    Mark(Round),
    Gather(Round),
    Confirm(Batches),
}

/// One round of trials over the nominees.
#[derive(Clone, Copy)]
struct Batches {
    age: Age,
    /// At most how many nominees the round began with.
    nominees: usize,
    /// How many have outlived a batch.
    undecided: usize,
    /// Try them all at once, which settles them whatever their edges.
    all_at_once: bool,
    first: bool,
}

pub(super) struct Pass {
    stage: Cell<Stage>,
    nomination: Nomination,
    /// Nominees that outlived a batch. Garbage in a later batch may be all that owned them.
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

    /// Gives up the pass in progress, and leaves its objects old.
    pub(super) fn abandon(&self, roster: &Roster) {
        self.stage.set(Stage::Idle);
        for list in self.nomination.lists().into_iter().chain([&self.undecided]) {
            promote(roster, list);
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
                Stage::Confirm(batches) => {
                    self.try_batch(roster, aside, batches, &mut fuel, &mut freed)
                }
                _ => break,
            };
            self.stage.set(next);
        }
        freed
    }

    /// Tries some nominees together with all the nominees that they reach, so no cycle is split.
    fn try_batch(
        &self,
        roster: &Roster,
        aside: &List,
        batches: Batches,
        fuel: &mut usize,
        freed: &mut usize,
    ) -> Stage {
        let waiting = &self.nomination.pending;
        let settles = batches.first && (batches.all_at_once || batches.nominees <= *fuel);
        let (limit, survivors, survivor_age) = if settles {
            (usize::MAX, &roster.old, roster.old_age())
        } else {
            (*fuel, &self.undecided, batches.age.twin())
        };
        // Set first, as the trial may panic after it has begun the round.
        let batches = Batches {
            first: false,
            ..batches
        };
        self.stage.set(Stage::Confirm(batches));
        let ages = AgeSet::of(batches.age);
        let verdict = trial::run(
            roster,
            aside,
            Docket {
                waiting,
                ages,
                limit,
                survivors,
                survivor_age,
            },
        );
        *freed += verdict.freed;
        let undecided = batches.undecided + verdict.tried - verdict.freed;
        *fuel = if waiting.is_empty() {
            fuel.saturating_sub(verdict.tried)
        } else {
            0
        };

        if !waiting.is_empty() {
            Stage::Confirm(Batches {
                undecided,
                ..batches
            })
        } else if self.undecided.is_empty() {
            Stage::Idle
        } else {
            // Going on in batches only while they halve the nominees keeps the total work linear.
            waiting.append(&self.undecided);
            let (age, nominees) = (survivor_age, undecided);
            let all_at_once = nominees > batches.nominees / 2;
            Stage::Confirm(Batches {
                age,
                nominees,
                undecided: 0,
                all_at_once,
                first: true,
            })
        }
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
        Stage::Confirm(Batches {
            age,
            nominees,
            undecided: 0,
            all_at_once: false,
            first: true,
        })
    }
}

/// Makes everything on `list` old.
pub(super) fn promote(roster: &Roster, list: &List) {
    while let Some(object) = list.pop_front() {
        roster.set_age(object, roster.old_age());
        // SAFETY: the object moves between two lists of its space (LINKED).
        unsafe { roster.old.push_back(object) };
    }
}
