//! What threads synchronise with. `--cfg cyclecut_loom` swaps in loom's types.

#[cfg(not(cyclecut_loom))]
pub(super) use real::*;

#[cfg(cyclecut_loom)]
pub(super) use model::*;

#[cfg(not(cyclecut_loom))]
mod real {
    pub(crate) use core::cell::Cell as Exclusive;
    use core::ops::DerefMut;
    pub(crate) use core::sync::atomic::{AtomicU64, fence};
    use core::time::Duration;
    pub(crate) use std::thread::{Builder, JoinHandle};

    pub(crate) use parking_lot::{Condvar, Mutex, MutexGuard};

    pub(crate) fn wait<'a, T>(signal: &Condvar, mut guard: MutexGuard<'a, T>) -> MutexGuard<'a, T> {
        signal.wait(&mut guard);
        guard
    }

    pub(crate) fn wait_for<T>(signal: &Condvar, mut guard: MutexGuard<'_, T>, limit: Duration) {
        signal.wait_for(&mut guard, limit);
    }

    /// Guards a value that is read without it while nothing writes.
    pub(crate) type ValueLock<T> = parking_lot::RwLock<T>;

    /// # Safety
    ///
    /// Nothing writes to the value while the result is alive.
    pub(crate) unsafe fn peek<T>(lock: &ValueLock<T>) -> &T {
        // SAFETY: the caller says so.
        unsafe { &*lock.data_ptr() }
    }

    pub(crate) fn write<T>(
        lock: &ValueLock<T>,
        may_wait: bool,
    ) -> Option<impl DerefMut<Target = T>> {
        if may_wait {
            Some(lock.write())
        } else {
            lock.try_write()
        }
    }

    /// A target with no clock has no threads either, and cannot sleep.
    pub(crate) fn sleep(time: Duration) {
        if !time.is_zero() && !cfg!(all(target_family = "wasm", target_os = "unknown")) {
            std::thread::sleep(time);
        }
    }

    macro_rules! per_thread {
        (static $name:ident: $type:ty = $value:expr) => {
            std::thread_local!(static $name: $type = const { $value });
        };
    }
    pub(crate) use per_thread;

    macro_rules! per_process {
        (static $name:ident: $type:ty = $value:expr) => {
            static $name: $type = $value;
        };
    }
    pub(crate) use per_process;
}

#[cfg(cyclecut_loom)]
mod model {
    pub(crate) use loom::sync::atomic::{AtomicU64, fence};
    pub(crate) use loom::sync::{Condvar, MutexGuard};
    pub(crate) use loom::thread::{Builder, JoinHandle};

    pub(crate) type ValueLock<T> = loom::sync::Mutex<T>;

    /// # Safety
    ///
    /// Nothing writes to the value while the result is alive.
    pub(crate) unsafe fn peek<T>(lock: &ValueLock<T>) -> &T {
        let value: *const T = &raw const *lock.lock().expect("no model panics");
        // SAFETY: the caller says so.
        unsafe { &*value }
    }

    pub(crate) fn write<T>(lock: &ValueLock<T>, may_wait: bool) -> Option<MutexGuard<'_, T>> {
        if may_wait {
            lock.lock().ok()
        } else {
            lock.try_lock().ok()
        }
    }

    /// Loom has no time, so the limit is reached at once.
    pub(crate) fn wait_for<T>(_: &Condvar, _: MutexGuard<'_, T>, _: core::time::Duration) {}

    pub(crate) fn sleep(_: core::time::Duration) {}

    pub(crate) fn wait<'a, T>(signal: &Condvar, guard: MutexGuard<'a, T>) -> MutexGuard<'a, T> {
        signal.wait(guard).expect("no model panics")
    }

    macro_rules! per_thread {
        (static $name:ident: $type:ty = $value:expr) => {
            loom::thread_local!(static $name: $type = $value);
        };
    }
    pub(crate) use per_thread;

    /// Made anew for each run of a model.
    macro_rules! per_process {
        (static $name:ident: $type:ty = $value:expr) => {
            loom::lazy_static!(static ref $name: $type = $value;);
        };
    }
    pub(crate) use per_process;

    /// A cell that threads use in turn. Loom objects if they do not.
    pub(crate) struct Exclusive<T>(loom::cell::Cell<T>);

    impl<T: Copy> Exclusive<T> {
        pub(crate) fn new(value: T) -> Self {
            Self(loom::cell::Cell::new(value))
        }

        pub(crate) fn get(&self) -> T {
            self.0.get()
        }

        pub(crate) fn set(&self, value: T) {
            self.0.set(value);
        }
    }

    /// Loom's mutex, with parking_lot's methods.
    #[derive(Default)]
    pub(crate) struct Mutex<T>(loom::sync::Mutex<T>);

    impl<T> Mutex<T> {
        pub(crate) fn new(value: T) -> Self {
            Self(loom::sync::Mutex::new(value))
        }

        pub(crate) fn lock(&self) -> MutexGuard<'_, T> {
            self.0.lock().expect("no model panics")
        }

        pub(crate) fn try_lock(&self) -> Option<MutexGuard<'_, T>> {
            self.0.try_lock().ok()
        }
    }
}
