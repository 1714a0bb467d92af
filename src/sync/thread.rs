//! What each thread keeps for itself. Nothing here has a destructor, so it outlasts other thread-locals.

use core::cell::Cell;
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::primitive::per_thread;
use crate::hint::cold_path;
use crate::object::Nesting;

/// What a thread is doing, which decides what it may wait for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Working,
    /// It has a space's turn to collect, so waiting for another's could deadlock.
    Collecting,
    /// It also holds pins on objects that may be live, and their locks.
    Tracing,
}

per_thread!(static ROLE: Cell<Role> = Cell::new(Role::Working));
per_thread!(static NUMBER: Cell<usize> = Cell::new(0));
per_thread!(static NESTING: Nesting = Nesting::new());

impl Role {
    pub(super) fn current() -> Self {
        ROLE.with(Cell::get)
    }

    /// Gives the thread this role until the result is dropped.
    pub(super) fn assume(self) -> Assumed {
        Assumed(ROLE.with(|role| role.replace(self)))
    }
}

/// The role to go back to.
pub(super) struct Assumed(Role);

impl Drop for Assumed {
    fn drop(&mut self) {
        ROLE.with(|role| role.set(self.0));
    }
}

/// Counts threads in the order in which they first ask.
#[inline]
pub(super) fn number() -> usize {
    static NEXT: AtomicUsize = AtomicUsize::new(1);
    NUMBER.with(|number| {
        if number.get() == 0 {
            cold_path();
            number.set(NEXT.fetch_add(1, Relaxed));
        }
        number.get()
    })
}

#[inline]
pub(super) fn with_nesting(f: impl FnOnce(&Nesting)) {
    NESTING.with(f);
}
