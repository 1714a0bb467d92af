//! A hook that hears of each object's allocation, for as long as anyone has asked for that.

use core::ptr::NonNull;
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::OnceLock;

use crate::trace::Tracer;

/// The [`Subscription`]s on all threads. Whoever frees an object has synchronised with its
/// allocation, and so sees any subscription that heard of that and still exists.
static SUBSCRIPTIONS: AtomicUsize = AtomicUsize::new(0);
static OBSERVER: OnceLock<&'static dyn Observer> = OnceLock::new();

/// Hears of objects on every thread, by the addresses of their values. It runs no user code.
pub(crate) trait Observer: Sync {
    /// # Safety
    ///
    /// `owners` suits the object, which is not freed without a call of `freed` while any
    /// subscription that exists now does.
    unsafe fn allocated(&self, value: NonNull<u8>, object: NewObject, owners: CountOwners);

    /// An untracked object of one thread has got its value.
    ///
    /// # Safety
    ///
    /// `trace` suits the object.
    unsafe fn completed(&self, value: NonNull<u8>, trace: TraceValue);

    fn freed(&self, value: NonNull<u8>, shared: bool);
}

#[derive(Clone, Copy)]
pub(crate) struct NewObject {
    pub(crate) type_name: &'static str,
    pub(crate) bytes: usize,
    pub(crate) tracked: bool,
    /// Whether threads may share it.
    pub(crate) shared: bool,
}

/// Reads the count word before a value, which must be allocated.
pub(crate) type CountOwners = unsafe fn(NonNull<u8>) -> u32;

/// Traces a value unless it is lent. It must have an owner, and belong to this thread.
pub(crate) type TraceValue = unsafe fn(NonNull<u8>, &mut Tracer<'_>);

/// Keeps the observer informed until it is dropped.
pub(crate) struct Subscription(());

impl Subscription {
    /// A process has one observer, which is the first that is given here.
    pub(crate) fn new(observer: &'static dyn Observer) -> Self {
        OBSERVER.get_or_init(|| observer);
        SUBSCRIPTIONS.fetch_add(1, Relaxed);
        Self(())
    }
}

impl Drop for Subscription {
    fn drop(&mut self) {
        SUBSCRIPTIONS.fetch_sub(1, Relaxed);
    }
}

#[inline]
pub(crate) fn observer() -> Option<&'static dyn Observer> {
    if SUBSCRIPTIONS.load(Relaxed) == 0 {
        return None;
    }
    crate::hint::cold_path();
    OBSERVER.get().copied()
}
