//! `Cc` and its space, under the names that `counted` uses.

use std::cell::{Cell, RefCell, RefMut};

pub(crate) use cyclecut::{Cc, Weak};
use cyclecut::{CollectionHold, ExternalBytes, ObjectSpace, Policy, Trace};

use super::common::program::choose;

pub(crate) const IS_SHARED: bool = false;
/// How common an [`Op`] is, beside 52 for the operations on pointers.
pub(crate) const WEIGHT: usize = 23;

pub(crate) type Lock<T> = RefCell<T>;

pub(crate) fn try_lock<T>(cell: &RefCell<T>) -> Option<RefMut<'_, T>> {
    cell.try_borrow_mut().ok()
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Op {
    Full,
    Young,
    Step(usize),
    IfDue,
    SetPolicy(Policy),
    /// Replaces the external bytes, which can make a collection due.
    Weigh(usize),
    Hold(bool),
}

impl Op {
    pub(crate) fn decode([code, a, b]: [u8; 3]) -> Self {
        let policies = [
            (4, Policy::manual()),
            (2, Policy::automatic()),
            (1, Policy::stress()),
        ];
        // The large budgets are for getting through ballast.
        let budget = usize::from(a % 12) << choose(b, &[(6, 0), (1, 3), (1, 8)]);
        let table = [
            (2, Self::Full),
            (2, Self::Young),
            (14, Self::Step(budget)),
            (2, Self::IfDue),
            (1, Self::SetPolicy(choose(a, &policies))),
            (2, Self::Weigh(usize::from(a) << 12)),
            (1, Self::Hold(a >= 180)),
        ];
        choose(code, &table)
    }
}

#[derive(Default)]
pub(crate) struct Space {
    /// Without one, the program uses its thread's.
    own: Option<ObjectSpace>,
    pub(crate) policy: Cell<Policy>,
    external: Cell<Option<ExternalBytes>>,
    pub(crate) hold: RefCell<Option<CollectionHold>>,
    /// The line is a collection, so any other is nested.
    pub(crate) is_collecting: Cell<bool>,
}

impl Space {
    pub(crate) fn of_its_own() -> Self {
        Self {
            own: Some(ObjectSpace::new()),
            ..Self::default()
        }
    }

    pub(crate) fn with<R>(&self, f: impl FnOnce(&ObjectSpace) -> R) -> R {
        match &self.own {
            Some(space) => f(space),
            None => cyclecut::with_thread_object_space(f),
        }
    }

    pub(crate) fn create<T: Trace>(&self, value: T) -> Cc<T> {
        match &self.own {
            Some(space) => space.create(value),
            None => Cc::new(value),
        }
    }

    pub(crate) fn perform(&self, op: Op) {
        let mut freed = 0;
        self.with(|space| match op {
            Op::Full => freed = space.collect_cycles(),
            Op::Young => freed = space.collect_young(),
            Op::Step(budget) => freed = space.collect_step(budget).freed,
            Op::IfDue => freed = space.collect_if_due(),
            Op::SetPolicy(policy) => {
                space.set_policy(policy);
                self.policy.set(policy);
            }
            Op::Weigh(bytes) => self.external.set(Some(space.external_bytes(bytes))),
            Op::Hold(hold) => *self.hold.borrow_mut() = hold.then(|| space.hold_collection()),
        });
        assert!(
            freed == 0 || !self.is_collecting.get(),
            "a nested collection ran"
        );
    }
}
