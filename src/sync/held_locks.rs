//! The locks that a trial of shared objects has looked through.

use alloc::vec::Vec;

use crate::trace::{InlineBox, Opaque};

#[derive(Default)]
pub(crate) struct HeldLocks {
    guards: Vec<InlineBox<dyn Opaque>>,
    /// Locks were released early, for want of memory to keep one.
    lost: bool,
}

impl HeldLocks {
    pub(crate) fn capacity(&self) -> usize {
        self.guards.capacity()
    }

    /// Returns whether there is now room for `count` locks.
    pub(crate) fn try_reserve(&mut self, count: usize) -> bool {
        self.guards.try_reserve(count).is_ok()
    }

    /// Whether some lock was let go before `release`, so that what it guards may have changed.
    #[inline]
    pub(crate) fn are_lost(&self) -> bool {
        self.lost
    }

    /// The owner calls `release` before it unpins an object.
    #[inline]
    pub(crate) fn push(&mut self, guard: InlineBox<dyn Opaque>) {
        if self.guards.len() == self.guards.capacity() && !self.try_reserve(1) {
            // The others may lie in this one, so they go first.
            self.guards.clear();
            self.lost = true;
            return drop(guard);
        }
        self.guards.push(guard);
    }

    /// Releases them in order, and so each before the lock that it lies in.
    pub(crate) fn release(&mut self) {
        self.guards.clear();
        self.lost = false;
    }
}
