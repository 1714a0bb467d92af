//! The memory limit.

use core::cell::Cell;
use core::error::Error;
use core::fmt;

use super::driver::Driver;
use super::schedule::Census;

/// A full collection has left more memory in use than [`Policy::with_memory_limit`] allows.
///
/// [`Policy::with_memory_limit`]: crate::Policy::with_memory_limit
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct MemoryLimitExceeded {
    /// The bytes that are in use.
    pub bytes: usize,
    /// The bytes that the policy allows.
    pub limit: usize,
}

impl fmt::Display for MemoryLimitExceeded {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { bytes, limit } = self;
        write!(
            f,
            "{bytes} bytes are in use after a full collection, and the limit is {limit}"
        )
    }
}

impl Error for MemoryLimitExceeded {}

/// Objects can grow with no sign, so every check pays a little toward weighing them all again.
const CHECKS_PER_WORK: u64 = 8;
const MIN_CHECKS: u64 = 4096;

#[derive(Default)]
pub(super) struct Limit {
    /// Checks so far.
    checks: Cell<u64>,
    /// The value of `checks` from which they must ask the schedule, and must collect.
    ask_at: Cell<u64>,
    collect_at: Cell<u64>,
    /// What the last check's collection left.
    in_use: Cell<u64>,
    /// What the frozen objects weighed when they were set aside.
    pub(super) frozen_bytes: Cell<u64>,
}

impl Limit {
    pub(super) fn check_soon(&self) {
        self.ask_at.set(0);
    }

    /// Counts one check, and returns whether it is free to pass.
    #[inline]
    pub(super) fn passes_unseen(&self) -> bool {
        self.checks.set(self.checks.get() + 1);
        self.checks.get() < self.ask_at.get()
    }
}

impl Driver {
    /// The best guess at the bytes in the space.
    pub(super) fn bytes(&self) -> u64 {
        let now: Census = self.census();
        let traced: u64 = self.schedule.borrow().estimate(&Census {
            allocated: 0,
            ..now
        });
        (traced + self.limit.frozen_bytes.get()).max(now.allocated)
    }

    #[cold]
    pub(super) fn check_memory(&self) -> Result<(), MemoryLimitExceeded> {
        let Limit {
            checks,
            ask_at,
            collect_at,
            in_use,
            ..
        } = &self.limit;
        let Some(limit) = self.schedule.borrow().policy.memory_limit else {
            ask_at.set(u64::MAX);
            return Ok(());
        };
        if self.holds.get() != 0 || self.collector.is_busy() {
            return Ok(());
        }
        // Just under the limit, the heap must grow by an eighth to pay for another collection.
        let allowed: u64 = (limit as u64).max(in_use.get().saturating_add(limit as u64 / 8));
        if in_use.get() > limit as u64 || self.bytes() > allowed || checks.get() >= collect_at.get()
        {
            self.pause(|collection| self.full(collection));
            in_use.set(self.bytes());
            let work: u64 = self.schedule.borrow().live().work;
            collect_at.set(checks.get() + MIN_CHECKS.max(CHECKS_PER_WORK * work));
        }
        if in_use.get() > limit as u64 {
            let bytes: usize = in_use.get().try_into().unwrap_or(usize::MAX);
            return Err(MemoryLimitExceeded { bytes, limit });
        }
        ask_at.set(collect_at.get());
        Ok(())
    }
}
