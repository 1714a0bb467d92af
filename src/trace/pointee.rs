//! Asks questions of types that may be unsized.

use core::any::{Any, type_name};
use core::cell::RefCell;
use core::error::Error;
use core::fmt::{Debug, Display};

use super::contract::Trace;
use super::query::{REPORTS, Sixteen, Spent, TRACKED};
use super::shape::{self, Shape, UNKNOWN, ask};
use super::tracer::Tracer;
use super::visitor::Key;

/// Has no name outside this crate, so safe code cannot override a method that takes it. An answer
/// that changed between two phases of a collection would hide an edge from one of them.
pub struct Sealed;

/// A type that can say whether it is tracked, even if it is unsized. A `Cc` or a `Box` of one is
/// [`Trace`].
///
/// Every sized `Trace` type is one, and so are `str`, slices and `dyn Trace`. A field of a derived
/// type needs none of this: there a `Cc` may point at anything. Elsewhere, a trait object of your
/// own needs one line:
///
/// ```
/// use cyclecut::{Cc, Pointee, Trace};
///
/// trait Callable {}
/// impl Pointee for dyn Callable {}
///
/// assert!(<Vec<Cc<dyn Callable>>>::is_type_tracked());
/// ```
#[diagnostic::on_unimplemented(
    message = "a pointer to `{Self}` does not implement `Trace` by itself",
    label = "only `#[derive(Trace)]` and `new_cc!` can trace this",
    note = "write `new_cc!(value)` for `Cc::new(value)`, or make the value a field of a type with `#[derive(Trace)]`",
    note = "if this is `dyn Trait` for a trait of your own crate, `impl cyclecut::Pointee for dyn Trait {{}}` does it too"
)]
pub trait Pointee: 'static {
    /// Lets a handle heap look inside an implementor of your trait whose object does not know its own
    /// type: one that had other pointers at `assume_init`, or was made after its thread's space had
    /// gone. Make `Trace` a supertrait and write `Some(this)` here. Nothing else calls it.
    #[inline]
    fn as_trace(this: &Self) -> Option<&dyn Trace> {
        let _ = this;
        None
    }

    /// Traces the value without its object's vtable, and returns whether that was possible.
    #[doc(hidden)]
    #[inline]
    fn __trace_directly(this: &Self, tracer: &mut Tracer<'_>, _: Sealed) -> bool {
        // `as_trace` is safe code, which may show a value that it does not own, or move pointers.
        tracer.is_search()
            && Self::as_trace(this)
                .map(|value| value.trace(tracer))
                .is_some()
    }

    /// A trait object could be anything, hence the default.
    #[doc(hidden)]
    fn __shape_unsized(_: Sealed) -> impl Shape {
        UNKNOWN
    }

    #[doc(hidden)]
    fn __as_key_unsized(_: &Self, _: Sealed) -> Option<Key<'_>> {
        None
    }

    #[doc(hidden)]
    fn __name(_: Sealed) -> &'static str {
        type_name::<Self>()
    }

    #[doc(hidden)]
    #[inline]
    fn __layout_if_sized(_: Sealed) -> Option<core::alloc::Layout> {
        None
    }
}

/// For a pointee that is `Trace` itself.
macro_rules! trace_directly {
    () => {
        #[inline]
        fn __trace_directly(this: &Self, tracer: &mut Tracer<'_>, _: Sealed) -> bool {
            Trace::trace(this, tracer);
            true
        }
    };
}

#[diagnostic::do_not_recommend]
impl<T: Trace> Pointee for T {
    trace_directly!();

    #[inline]
    fn __layout_if_sized(_: Sealed) -> Option<core::alloc::Layout> {
        Some(core::alloc::Layout::new::<T>())
    }

    fn __shape_unsized(_: Sealed) -> impl Shape {
        T::__shape()
    }

    fn __as_key_unsized(this: &Self, _: Sealed) -> Option<Key<'_>> {
        this.__as_key()
    }
}

impl<T: Trace> Pointee for [T] {
    trace_directly!();

    fn __shape_unsized(_: Sealed) -> impl Shape {
        T::__shape()
    }
}

impl<T: Trace> Pointee for RefCell<[T]> {
    trace_directly!();
}

macro_rules! trait_objects {
    ($($name:ident $body:tt)*) => {$(
        impl Pointee for dyn $name $body
        impl Pointee for RefCell<dyn $name> $body
        impl Pointee for dyn $name + Send $body
        impl Pointee for dyn $name + Send + Sync $body
    )*};
}

trait_objects! {
    Trace { trace_directly!(); }
    Any {}
    Debug {}
    Display {}
    Error {}
}

/// Stands in, behind a pointer, for a `T` that need not be a `Pointee`.
#[repr(transparent)]
pub(crate) struct Unasked<T: ?Sized>(T);

impl<T: ?Sized + 'static> Pointee for Unasked<T> {
    fn __name(_: Sealed) -> &'static str {
        type_name::<T>()
    }
}

pub(crate) fn shape_of<T: Pointee + ?Sized>() -> impl Shape {
    T::__shape_unsized(Sealed)
}

/// Whether an object made from a `T` needs a `GcHeader`.
#[inline(always)]
pub(crate) fn is_tracked<T: Pointee + ?Sized>() -> bool {
    ask::<Sixteen<TRACKED>, _>(&shape_of::<T>).get()
}

/// Whether tracing a `T` is known to report nothing. An untracked type may yet hold handles.
#[inline(always)]
pub(crate) fn is_leaf<T: Pointee + ?Sized>() -> bool {
    !ask::<Spent<REPORTS>, _>(&shape_of::<T>).get()
}

/// Whether a `T` may have a finalizer in it.
#[inline(always)]
pub(crate) fn may_finalize<T: Pointee + ?Sized>() -> bool {
    const { shape::may_finalize(&shape_of::<T>) }
}
