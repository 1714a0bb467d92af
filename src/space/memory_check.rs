//! Holds a space to its memory limit.

use super::driver::Driver;
use super::limit::{Limit, MemoryLimitExceeded};
use super::schedule::Census;

/// Objects can grow with no sign, so every check pays a little toward weighing them all again.
const CHECKS_PER_WORK: u64 = 8;
const MIN_CHECKS: u64 = 4096;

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
