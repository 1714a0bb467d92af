//! The locks that a trial has looked through.

use alloc::vec::Vec;

use crate::object::make_room;
use crate::trace::{InlineBox, Opaque};

/// Its owner calls `release` before it unpins an object, and not while the thread is unwinding,
/// which would poison std's locks.
#[derive(Default)]
pub(crate) struct HeldLocks {
    /// In the order in which they were taken.
    guards: Vec<InlineBox<dyn Opaque>>,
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

    /// Takes the guard if there is memory to keep it, and returns whether there was.
    #[inline]
    pub(crate) fn keep(&mut self, guard: &mut Option<InlineBox<dyn Opaque>>) -> bool {
        let has_room: bool = self.has_room() || make_room(&mut self.guards).is_ok();
        if let Some(guard) = guard.take_if(|_| has_room) {
            self.guards.push(guard);
        }
        has_room
    }

    /// Newest first. So each goes before the lock that it lies in, and parking_lot's deadlock
    /// detection, which searches a thread's locks in that order, finds each at once.
    pub(crate) fn release(&mut self) {
        while let Some(guard) = self.guards.pop() {
            drop(guard);
        }
    }
}
