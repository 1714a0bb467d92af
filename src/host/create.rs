//! Objects whose values need not be `Trace`.
//!
//! Each is made from a transparent wrapper that is, and the pointer is then cast to the value's own
//! type. The collector goes on treating the object as the wrapper.

use core::any::TypeId;
use core::mem::needs_drop;

use super::registry::{self, Entry};
use super::trait_objects::{finalize_if_registered, trace_if_registered};
use super::untraced::Untraced;
use crate::cc::Cc;
use crate::trace::shape::{self, shape};
use crate::trace::{Trace, Tracer};

impl<T: 'static> Cc<T> {
    /// Puts any value into a new object, which the collector neither tracks nor looks into.
    ///
    /// The object behaves as one of `Rc` does, so a cycle through it leaks: see [`Untraced`].
    ///
    /// ```
    /// use cyclecut::{Cc, unsize};
    ///
    /// let double: Cc<dyn Fn(u8) -> u8> = unsize!(Cc::new_untraced(|n: u8| n * 2));
    /// assert_eq!(double(4), 8);
    /// ```
    #[inline]
    pub fn new_untraced(value: T) -> Self {
        // SAFETY: the wrapper is transparent, and has no destructor of its own.
        unsafe { Self::from_raw(Cc::into_raw(Cc::new(Untraced(value))).cast()) }
    }

    /// As [`Cc::new`] if the embedder has opted in for `T`, and as [`Cc::new_untraced`] if not.
    ///
    /// An embedder opts in with [`register_host_type`](crate::register_host_type), or with the
    /// `impl` forms of [`closure!`](crate::closure!). It is the whole `T` that counts: for a
    /// `RefCell<U>`, register that, or use `Cc::new` and a [`Host`](crate::Host) around the `U`.
    /// A value with no size and no destructor is always untraced, and so is never finalized.
    ///
    /// ```
    /// use cyclecut::{Cc, closure, unsize};
    ///
    /// fn native(function: impl Fn() -> usize + 'static) -> Cc<dyn Fn() -> usize> {
    ///     unsize!(Cc::new_host(function))
    /// }
    ///
    /// assert_eq!(native(|| 7)(), 7); // Untraced.
    ///
    /// let name = Cc::new(String::from("seven"));
    /// assert_eq!(native(closure!(impl Fn [name] move || name.len()))(), 5); // Traced.
    /// ```
    #[inline]
    pub fn new_host(value: T) -> Self {
        if const { holds_nothing::<T>() } || !is_tracked_host::<T>() {
            return Self::new_untraced(value);
        }
        // SAFETY: the wrapper is transparent, and has no destructor of its own.
        unsafe { Self::from_raw(Cc::into_raw(Cc::new(Registered(value))).cast()) }
    }
}

#[cfg(feature = "sync")]
mod shared {
    use super::{Registered, Trace, Tracer, Untraced, holds_nothing, is_tracked_host};
    use crate::sync::Cc;
    use crate::trace::shape::shape;
    use crate::trace::shape_of;

    impl<T: 'static> Cc<T> {
        /// Puts any value into a new object, which the collector neither tracks nor looks into.
        ///
        /// The object behaves as one of `Arc` does, so a cycle through it leaks: see [`Untraced`].
        /// The value need not be `Send` or `Sync`; the pointer then is neither.
        #[inline]
        pub fn new_untraced(value: T) -> Self {
            let wrapped: Cc<Hidden<T>> = Cc::new(Hidden(Untraced(value)));
            // SAFETY: the wrappers are transparent, and have no destructors of their own.
            unsafe { Self::from_raw(Cc::into_raw(wrapped).cast()) }
        }
    }

    impl<T: Send + Sync + 'static> Cc<T> {
        /// As [`Cc::new`] if the embedder has opted in for `T`, and as [`Cc::new_untraced`] if not.
        /// See [the single-threaded form](crate::Cc::new_host).
        #[inline]
        pub fn new_host(value: T) -> Self {
            if const { holds_nothing::<T>() } || !is_tracked_host::<T>() {
                return Self::new_untraced(value);
            }
            // SAFETY: the wrapper is transparent, and has no destructor of its own.
            unsafe { Self::from_raw(Cc::into_raw(Cc::new(Registered(value))).cast()) }
        }
    }

    /// Passes the bounds of `Cc::new`, which are there for the sake of collecting threads.
    #[repr(transparent)]
    struct Hidden<T>(Untraced<T>);

    // SAFETY: no collector drops an untracked object, and its pointers are `Send` only if `T` is.
    unsafe impl<T> Send for Hidden<T> {}
    // SAFETY: tracing it reads nothing, and its pointers are `Sync` only if `T` is.
    unsafe impl<T> Sync for Hidden<T> {}

    // SAFETY: nothing is reported.
    unsafe impl<T: 'static> Trace for Hidden<T> {
        #[inline]
        fn trace(&self, tracer: &mut Tracer<'_>) {
            self.0.trace(tracer);
        }

        shape!(shape_of::<Untraced<T>>());
    }
}

/// An interpreter's library has hundreds of closures that capture nothing. As a constant, this
/// spares each of them the code for a tracked object.
const fn holds_nothing<T>() -> bool {
    size_of::<T>() == 0 && !needs_drop::<T>()
}

#[inline]
fn is_tracked_host<T: 'static>() -> bool {
    registry::find(TypeId::of::<T>()).is_some_and(|entry: &Entry| entry.tracked)
}

/// A value whose type is known to be registered.
#[repr(transparent)]
struct Registered<T>(T);

// SAFETY: the value is traced by an impl that keeps the rules for it, and always the same (KEPT).
unsafe impl<T: 'static> Trace for Registered<T> {
    #[inline]
    fn trace(&self, tracer: &mut Tracer<'_>) {
        trace_if_registered(&self.0, tracer);
    }

    shape!(shape::UNKNOWN);

    #[inline]
    fn __finalize(&self, run: bool) -> bool {
        finalize_if_registered(&self.0, run)
    }
}
