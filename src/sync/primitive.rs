//! What threads synchronise with. `--cfg cyclecut_loom` swaps in loom's types.

#[cfg(not(cyclecut_loom))]
pub(super) use real::*;

#[cfg(cyclecut_loom)]
pub(super) use model::*;

#[cfg(not(cyclecut_loom))]
mod real {
    pub(crate) use core::cell::Cell as Exclusive;
    pub(crate) use core::sync::atomic::{AtomicU64, fence};
    pub(crate) use parking_lot::{Condvar, Mutex, MutexGuard};

    pub(crate) fn wait<'a, T>(signal: &Condvar, mut guard: MutexGuard<'a, T>) -> MutexGuard<'a, T> {
        signal.wait(&mut guard);
        guard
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
