//! The memory limit.

use core::cell::Cell;
use core::error::Error;
use core::fmt;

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

#[derive(Default)]
pub(super) struct Limit {
    /// Checks so far.
    pub(super) checks: Cell<u64>,
    /// The value of `checks` from which they must ask the schedule, and must collect.
    pub(super) ask_at: Cell<u64>,
    pub(super) collect_at: Cell<u64>,
    /// What the last check's collection left.
    pub(super) in_use: Cell<u64>,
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
