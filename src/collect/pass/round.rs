//! What one round of a pass works on, and how far it has come.

use crate::object::{Age, AgeSet, Tracked};

/// Two primes, so that a root which the first round misses is found by the second.
pub(super) const MODULI: [u32; 2] = [31, 29];
const _: () = assert!(MODULI[0] <= Tracked::MAX_TALLY && MODULI[1] <= Tracked::MAX_TALLY);

#[derive(Clone, Copy)]
pub(super) struct Round {
    /// The ages of the objects that marking has yet to come to.
    pub(super) unmarked: AgeSet,
    pub(super) unreached: Age,
    /// Tallies wrap around at this, so a few bits serve for any number of edges. A root is missed
    /// only if its outside owners are a multiple of it.
    pub(super) modulus: u32,
    /// It has no tallies, and only marks from the main root.
    pub(super) on_trust: bool,
}

impl Round {
    /// The one that a pass begins with. Each later one gives its unreached the other twin.
    pub(super) fn first(unmarked: AgeSet, on_trust: bool) -> Self {
        let unreached: Age = if on_trust {
            Age::UNREACHED.twin()
        } else {
            Age::UNREACHED
        };
        Self {
            unmarked,
            unreached,
            modulus: MODULI[0],
            on_trust,
        }
    }

    /// The one that takes what this has not marked.
    pub(super) fn next(self) -> Self {
        let (others, modulus): (AgeSet, u32) = if self.on_trust {
            (self.unmarked, MODULI[0])
        } else {
            (AgeSet::EMPTY, MODULI[1])
        };
        Self {
            unmarked: others.with(self.unreached),
            unreached: self.unreached.twin(),
            modulus,
            on_trust: false,
        }
    }

    /// A tally above the count may be a faulty `Trace`, so that object goes to trial.
    #[inline]
    pub(super) fn looks_like_root(self, object: Tracked) -> bool {
        let owners: u32 = object.count().strong();
        if owners <= self.modulus {
            object.tally() < owners
        } else {
            object.tally() != (owners - 1) % self.modulus + 1
        }
    }
}

/// How far a round's marking has come. The counts include objects that the program has dropped.
#[derive(Clone, Copy, Default)]
pub(super) struct Progress {
    pub(super) searched: usize,
    pub(super) unmarked_at_search: usize,
    /// The objects that are not marked, and those of them that have the age of the unreached.
    pub(super) unmarked: usize,
    pub(super) unreached: usize,
    /// Some object has been marked after it was passed over.
    pub(super) marked_late: bool,
    /// Some tally was above its object's count.
    pub(super) saw_excess: bool,
    pub(super) has_postponed: bool,
}

impl Progress {
    pub(super) fn of(unmarked: usize) -> Self {
        Self {
            unmarked,
            ..Self::default()
        }
    }
}
