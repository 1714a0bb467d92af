//! `sync::Cc` and its space, under the names that `counted` uses.

use std::cell::Cell;
use std::sync::{Mutex, MutexGuard, TryLockError};

use cyclecut::Trace;
use cyclecut::sync::ObjectSpace;
pub(crate) use cyclecut::sync::{Cc, Weak};

/// A trap in `trace` then stands in for another thread that runs at just that moment, and may move
/// pointers out of any reachable object that the collector has not locked.
pub(crate) const IS_SHARED: bool = true;
/// How common an [`Op`] is, beside 52 for the operations on pointers.
pub(crate) const WEIGHT: usize = 5;

pub(crate) type Lock<T> = Mutex<T>;

pub(crate) fn try_lock<T>(mutex: &Mutex<T>) -> Option<MutexGuard<'_, T>> {
    match mutex.try_lock() {
        Ok(guard) => Some(guard),
        Err(TryLockError::WouldBlock) => None,
        Err(TryLockError::Poisoned(_)) => panic!("a collection poisoned a lock"),
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Op {
    Collect,
    Young,
    Step(usize),
}

impl Op {
    pub(crate) fn decode([kind, budget, _]: [u8; 3]) -> Self {
        match kind % 4 {
            0 => Self::Young,
            1 => Self::Step(usize::from(budget % 32)),
            _ => Self::Collect,
        }
    }
}

#[derive(Default)]
pub(crate) struct Space {
    pub(crate) own: ObjectSpace,
    /// The line is a collection, so any other is nested.
    pub(crate) is_collecting: Cell<bool>,
}

impl Space {
    pub(crate) fn create<T: Trace + Send + Sync>(&self, value: T) -> Cc<T> {
        self.own.create(value)
    }

    pub(crate) fn perform(&self, op: Op) {
        let freed = match op {
            Op::Collect => self.own.collect_cycles(),
            Op::Young => self.own.collect_young(),
            Op::Step(budget) => self.own.collect_step(budget).freed,
        };
        assert!(
            freed == 0 || !self.is_collecting.get(),
            "a nested collection ran"
        );
    }
}
