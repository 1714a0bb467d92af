//! Where a thread sleeps until a collector lets go of an object. That is rare, so all share one place.

use super::primitive::{Condvar, Mutex, per_process, wait};

per_process!(static LOT: (Mutex<()>, Condvar) = (Mutex::new(()), Condvar::new()));

/// Sleeps for as long as `ask_for_wake_up` returns true. If it does, it has left word for the
/// collector, which then calls [`wake_all`].
pub(super) fn park_while(mut ask_for_wake_up: impl FnMut() -> bool) {
    let (lock, signal) = (&LOT.0, &LOT.1);
    let mut guard = lock.lock();
    while ask_for_wake_up() {
        guard = wait(signal, guard);
    }
}

#[cold]
#[inline(never)]
pub(super) fn wake_all() {
    // A thread that has left word is asleep by the time that the lock is free.
    drop(LOT.0.lock());
    LOT.1.notify_all();
}
