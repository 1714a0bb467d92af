//! Asks questions of types that may be unsized.

use core::any::Any;
use core::cell::RefCell;
use core::error::Error;
use core::fmt::{Debug, Display};

use super::contract::Trace;
use super::query::{IsTracked, MayBeTracked, MayFinalize, Query};
use super::tracer::Tracer;

/// Has no name outside this crate, so safe code cannot override a method that takes it. An answer
/// that changed between two phases of a collection would hide an edge from one of them.
pub struct Sealed;

/// A type that a traced `Cc` or `Box` can point at.
///
/// Every sized [`Trace`] type is one, and so are `str`, slices and `dyn Trace`. A trait object of
/// your own needs one line:
///
/// ```
/// use cyclecut::{Cc, Pointee, Trace};
///
/// trait Callable: Trace {}
/// impl Pointee for dyn Callable {}
///
/// assert!(<Vec<Cc<dyn Callable>>>::is_type_tracked());
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be behind a traced pointer yet",
    note = "for a trait object, add the line `impl cyclecut::Pointee for {Self} {{}}`",
    note = "for a `RefCell` of one, use `RefCell<Box<dyn Trait>>` or a newtype, as the migration guide shows",
    note = "for any other type, add `#[derive(Trace)]` to it"
)]
pub trait Pointee: 'static {
    /// Lets a handle heap look inside implementors of your trait that are untracked, as
    /// [`Acyclic`](crate::Acyclic) ones are. If they may hold handles, make `Trace` a supertrait
    /// and write `Some(this)` here. Nothing else calls it.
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
    #[inline(always)]
    fn __answer_unsized<Q: Query>(_: Sealed) -> bool {
        true
    }

    #[doc(hidden)]
    #[inline]
    fn __is_leaf_unsized(_: Sealed) -> bool {
        false
    }

    #[doc(hidden)]
    #[cfg(feature = "inspect")]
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

    #[cfg(feature = "inspect")]
    fn __layout_if_sized(_: Sealed) -> Option<core::alloc::Layout> {
        Some(core::alloc::Layout::new::<T>())
    }

    #[inline(always)]
    fn __answer_unsized<Q: Query>(_: Sealed) -> bool {
        T::__answer::<Q>()
    }

    #[inline]
    fn __is_leaf_unsized(_: Sealed) -> bool {
        T::__is_leaf()
    }
}

impl<T: Trace> Pointee for [T] {
    trace_directly!();

    #[inline(always)]
    fn __answer_unsized<Q: Query>(_: Sealed) -> bool {
        T::__answer::<Q>()
    }

    #[inline]
    fn __is_leaf_unsized(_: Sealed) -> bool {
        T::__is_leaf()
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

/// Whether an object made from a `T` needs a `GcHeader`.
#[inline]
pub(crate) fn is_tracked<T: Pointee + ?Sized>() -> bool {
    T::__answer_unsized::<IsTracked>(Sealed)
}

/// True for every tracked type, and cheap even in a debug build.
#[inline]
pub(crate) fn may_be_tracked<T: Pointee + ?Sized>() -> bool {
    T::__answer_unsized::<MayBeTracked>(Sealed)
}

/// Whether tracing a `T` is known to report nothing.
#[inline]
pub(crate) fn is_leaf<T: Pointee + ?Sized>() -> bool {
    T::__is_leaf_unsized(Sealed)
}

/// Whether a `T` may hold anything that `tracer` wants to hear of.
#[inline]
pub(super) fn concerns<T: Pointee + ?Sized>(tracer: &Tracer<'_>) -> bool {
    may_be_tracked::<T>() || (tracer.wants_untracked() && !is_leaf::<T>())
}

/// Whether a `T` may have a finalizer in it.
#[inline]
pub(crate) fn may_finalize<T: Pointee + ?Sized>() -> bool {
    T::__answer_unsized::<MayFinalize>(Sealed)
}
