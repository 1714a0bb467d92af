//! The two pointers, and the names by which the code that they share with the core knows their parts.

use core::any::Any;

pub(super) use crate::sync::count::Count;
pub(super) use crate::sync::object::Object;
use crate::trace::Trace;

/// A thread-safe reference-counting pointer whose cycles can be collected.
///
/// It is used as an [`Arc`](alloc::sync::Arc) is, and is `Send` and `Sync` when that would be. Since
/// any thread may collect, only values that are both can be put into one.
///
/// ```
/// use cyclecut::sync::Cc;
/// use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
///
/// let hits = Cc::new(AtomicU32::new(0));
/// let shared = hits.clone();
/// std::thread::spawn(move || shared.fetch_add(1, Relaxed)).join().unwrap();
/// assert_eq!(hits.load(Relaxed), 1);
/// ```
///
/// [`Cc::get_mut`], [`Cc::try_unwrap`] and their like wait while a collection on another thread is
/// looking at the object, so that it does not change their answer.
///
/// # Panics
///
/// Dereferencing panics if the object has been collected. Only a `Drop` that the same collection
/// runs can have such a pointer; see [`Cc::try_deref`] and [`Finalize`](crate::Finalize).
#[repr(transparent)]
pub struct Cc<T: ?Sized> {
    pub(super) object: Object<T>,
}

/// A pointer that does not keep its value alive, like [`sync::Weak`](alloc::sync::Weak).
///
/// It stops upgrading when the last [`Cc`] goes, or when a collection finds the object unreachable,
/// before any finalizer or `Drop` runs. If a finalizer revives the object, it upgrades again. An
/// upgrade that races with a collection either fails or saves the whole cycle.
#[repr(transparent)]
pub struct Weak<T: ?Sized> {
    pub(super) object: Object<T>,
}

// SAFETY: as for `Arc`: the counts are atomic, and any thread with a pointer may read or drop the value.
unsafe impl<T: Send + Sync + ?Sized> Send for Cc<T> {}
// SAFETY: a shared pointer can be cloned, so the same holds.
unsafe impl<T: Send + Sync + ?Sized> Sync for Cc<T> {}
// SAFETY: it can be upgraded, so the same holds.
unsafe impl<T: Send + Sync + ?Sized> Send for Weak<T> {}
// SAFETY: it can be upgraded, so the same holds.
unsafe impl<T: Send + Sync + ?Sized> Sync for Weak<T> {}

/// Short for `Trace + Send + Sync`: what can be put into an object.
pub trait Storable: Trace + Send + Sync {}

impl<T: Trace + Send + Sync + ?Sized> Storable for T {}

/// What `downcast` starts from.
pub(super) type AnyValue = dyn Any + Send + Sync;

/// The kind of edge that a pointer is.
pub(super) const EDGES: crate::trace::Edges = crate::trace::Edges::Atomic;
