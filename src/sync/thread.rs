//! What each thread keeps for itself.
//!
//! On some targets std frees a thread-local at thread exit though it has no destructor, and makes it
//! anew when it is next used. So each of these is in its first state between two calls into the
//! crate, or can be done without.

use alloc::vec::Vec;
use core::cell::{Cell, RefCell};
use core::mem::{self, ManuallyDrop};

use super::primitive::per_thread;

/// What a thread is doing, which decides what it may wait for.
#[derive(Clone, Copy)]
pub(super) enum Role {
    /// It has a space's turn to collect, so waiting for another's could deadlock.
    Collecting,
    /// It also holds pins on objects that may be live, and their locks.
    Tracing,
}

// Counts, as coroutines give their roles up in any order.
per_thread!(static ROLES: [Cell<u32>; 2] = [Cell::new(0), Cell::new(0)]);
per_thread!(static RELEASED: RefCell<ManuallyDrop<Option<Vec<usize>>>> = RefCell::new(ManuallyDrop::new(None)));

impl Role {
    pub(super) fn is_current(self) -> bool {
        ROLES.with(|roles| roles[self as usize].get() != 0)
    }

    /// Gives the thread this role until the result is dropped.
    #[inline]
    pub(super) fn assume(self) -> Assumed {
        self.add(1);
        Assumed(self)
    }

    #[inline]
    fn add(self, change: i32) {
        ROLES.with(|roles| {
            let count: &Cell<u32> = &roles[self as usize];
            count.set(count.get().saturating_add_signed(change));
        });
    }
}

pub(super) struct Assumed(Role);

impl Drop for Assumed {
    #[inline]
    fn drop(&mut self) {
        self.0.add(-1);
    }
}

/// While it exists, it hears of each watched object to which this thread drops a pointer.
pub(super) struct ReleaseLog {
    /// That of a space whose end has brought about the end of this one.
    outer: Option<Vec<usize>>,
}

impl ReleaseLog {
    pub(super) fn open() -> Self {
        let outer: Option<Vec<usize>> = RELEASED.with(|log| log.borrow_mut().replace(Vec::new()));
        Self { outer }
    }

    /// An entry that there is no memory for is left out.
    #[cold]
    #[inline(never)]
    pub(super) fn note(address: usize) {
        RELEASED.with(|log| {
            if let Some(log) = log.borrow_mut().as_mut() {
                push_if_room(log, address);
            }
        });
    }

    /// The address of a count word that has fallen.
    pub(super) fn pop(&mut self) -> Option<usize> {
        RELEASED.with(|log| log.borrow_mut().as_mut()?.pop())
    }

    /// Hands back an address that belongs to another space.
    pub(super) fn pass_on(&mut self, address: usize) {
        if let Some(outer) = &mut self.outer {
            push_if_room(outer, address);
        }
    }
}

impl Drop for ReleaseLog {
    fn drop(&mut self) {
        RELEASED.with(|log| mem::swap(&mut **log.borrow_mut(), &mut self.outer));
    }
}

fn push_if_room(log: &mut Vec<usize>, address: usize) {
    if log.try_reserve(1).is_ok() {
        log.push(address);
    }
}
