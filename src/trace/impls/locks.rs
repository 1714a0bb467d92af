//! Locks, `OnceLock` and the atomics.
//!
//! A lock is only ever tried. One that is taken hides its edges, so what they point at counts as
//! held from outside.

use core::sync::atomic;

macro_rules! atomics {
    ($($width:literal: $($type:ty),*;)*) => {$(
        #[cfg(target_has_atomic = $width)]
        leaf!($($type),*);
    )*};
}

atomics! {
    "8": atomic::AtomicBool, atomic::AtomicI8, atomic::AtomicU8;
    "16": atomic::AtomicI16, atomic::AtomicU16;
    "32": atomic::AtomicI32, atomic::AtomicU32;
    "64": atomic::AtomicI64, atomic::AtomicU64;
    "ptr": atomic::AtomicIsize, atomic::AtomicUsize;
}
#[cfg(target_has_atomic = "ptr")]
leaf!([T: 'static] atomic::AtomicPtr<T>);
leaf!(atomic::Ordering);

#[cfg(feature = "std")]
mod with_std {
    use core::ops::Deref;
    use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
    use std::sync::{self, TryLockError, TryLockResult};

    use crate::trace::impls::prelude::*;
    use crate::trace::pointee::Sealed;

    /// Implements the traits for a lock. The body tries it, and gives the guard or `None`.
    macro_rules! lock {
        ($($lock:ident)::+, |$this:ident| $guard:expr) => {
            owner!($($lock)::+<T>, |$this| $guard, trace_behind);

            around_unsized!([T: Trace] $($lock)::+<[T]>, [T]);
            around_unsized!([] $($lock)::+<str>, str);
            around_unsized!([] $($lock)::+<dyn Trace + Send>, dyn Trace + Send);
            around_unsized!([] $($lock)::+<dyn Trace + Send + Sync>, dyn Trace + Send + Sync);
        };
    }

    /// Makes a lock around unsized contents a pointee, which answers as they do.
    macro_rules! around_unsized {
        ([$($generics:tt)*] $lock:ty, $contents:ty) => {
            impl<$($generics)*> Pointee for $lock {
                // An untracked object has no vtable, so this is a handle heap's only way in.
                #[inline]
                fn __trace_directly(this: &Self, tracer: &mut Tracer<'_>, _: Sealed) -> bool {
                    Trace::trace(this, tracer);
                    true
                }

                fn __shape_unsized(_: Sealed) -> impl Shape {
                    shape_of::<$contents>()
                }
            }
        };
    }

    lock!(sync::Mutex, |this| even_if_poisoned(this.try_lock()));
    lock!(sync::RwLock, |this| even_if_poisoned(this.try_read()));
    #[cfg(cyclecut_loom)]
    lock!(loom::sync::Mutex, |this| even_if_poisoned(this.try_lock()));

    // It can be filled between two looks, but a pointer never leaves it while it is shared.
    container!(sync::OnceLock<T>, of T; |this, visit| if let Some(item) = this.get() {
        visit!(T, item);
    });

    leaf!(sync::Barrier, sync::Condvar, sync::Once);

    #[cfg(feature = "sync")]
    mod with_parking_lot {
        use super::*;

        lock!(parking_lot::Mutex, |this| this.try_lock());
        lock!(parking_lot::RwLock, |this| this.try_read());
        leaf!(parking_lot::Condvar, parking_lot::Once);
    }

    #[inline]
    fn even_if_poisoned<G>(attempt: TryLockResult<G>) -> Option<G> {
        match attempt {
            Ok(guard) => Some(guard),
            Err(TryLockError::Poisoned(poisoned)) => Some(poisoned.into_inner()),
            Err(TryLockError::WouldBlock) => None,
        }
    }

    /// Traces what `guard` guards, and leaves the lock to the tracer if that wants it.
    #[inline]
    fn trace_behind<T: ?Sized, P: Plan<T>>(guard: impl Deref<Target = T>, tracer: &mut Tracer<'_>) {
        if tracer.wants_guards() {
            let contents: *const T = &raw const *guard;
            // SAFETY: the lock is part of the value that is being traced (Locked). A visitor that
            // takes the guard keeps it for longer than this call.
            unsafe {
                if tracer.hand_over(guard) {
                    P::trace(&*contents, tracer);
                }
            }
            return;
        }
        // Dropping the guard while unwinding would poison the lock.
        let traced = catch_unwind(AssertUnwindSafe(|| P::trace(&guard, tracer)));
        drop(guard);
        if let Err(panic) = traced {
            resume_unwind(panic);
        }
    }
}
