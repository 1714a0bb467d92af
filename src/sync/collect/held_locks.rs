//! The locks that a trial has looked through.

use alloc::vec::Vec;
use core::ptr::NonNull;

use crate::object::make_room;
use crate::trace::Opaque;

/// Its owner calls `release` before it unpins an object, and not while the thread is unwinding,
/// which would poison std's locks.
#[derive(Default)]
pub(crate) struct HeldLocks {
    /// In the order in which they were taken.
    guards: Vec<Option<Opaque>>,
}

// SAFETY: it has no guard when it changes threads, as its owner has released them.
unsafe impl Send for HeldLocks {}

impl HeldLocks {
    pub(super) fn capacity(&self) -> usize {
        self.guards.capacity()
    }

    /// Returns whether there is now room for `count` locks.
    pub(super) fn try_reserve(&mut self, count: usize) -> bool {
        self.guards.try_reserve(count).is_ok()
    }

    /// Whether it can keep one more without allocating.
    #[inline]
    pub(super) fn has_room(&self) -> bool {
        self.guards.len() < self.guards.capacity()
    }

    /// An empty place for one more guard, if there is memory for it. It lasts until the next call.
    #[inline]
    pub(crate) fn next_place(&mut self) -> Option<NonNull<Option<Opaque>>> {
        make_room(&mut self.guards).ok()?;
        self.guards.push(None);
        self.guards.last_mut().map(NonNull::from)
    }

    /// Newest first. So each goes before the lock that it lies in, and parking_lot's deadlock
    /// detection, which searches a thread's locks in that order, finds each at once.
    pub(crate) fn release(&mut self) {
        (self.guards.iter_mut().rev()).for_each(|guard| *guard = None);
        self.guards.clear();
    }
}
