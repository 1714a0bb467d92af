//! What threads synchronise with. `--cfg cyclecut_loom` swaps in loom's types.

#[cfg(not(cyclecut_loom))]
pub(super) use real::*;

#[cfg(cyclecut_loom)]
pub(super) use model::*;

#[cfg(not(cyclecut_loom))]
mod real {
    pub(crate) use alloc::sync::Arc;
    pub(crate) use core::sync::atomic::{AtomicU64, fence};
    pub(crate) use parking_lot::Mutex;
    pub(crate) use std::thread::yield_now;

    macro_rules! per_thread {
        (static $name:ident: $type:ty = $value:expr) => {
            std::thread_local!(static $name: $type = const { $value });
        };
    }
    pub(crate) use per_thread;
}

#[cfg(cyclecut_loom)]
mod model {
    pub(crate) use loom::sync::atomic::{AtomicU64, fence};
    pub(crate) use loom::sync::{Arc, MutexGuard};
    pub(crate) use loom::thread::yield_now;

    macro_rules! per_thread {
        (static $name:ident: $type:ty = $value:expr) => {
            loom::thread_local!(static $name: $type = $value);
        };
    }
    pub(crate) use per_thread;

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
