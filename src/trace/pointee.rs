//! Asks questions of types that may be unsized.

use core::any::Any;
use core::cell::RefCell;
use core::error::Error;
use core::fmt::{Debug, Display};

use super::contract::Trace;
use super::query::{IsTracked, MayFinalize, Query};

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
    note = "for any other type, add `#[derive(Trace)]` to it"
)]
pub trait Pointee: 'static {
    /// A trait object could be anything, hence the default.
    #[doc(hidden)]
    #[inline]
    fn __answer_unsized<Q: Query>(_: Sealed) -> bool {
        true
    }
}

#[diagnostic::do_not_recommend]
impl<T: Trace> Pointee for T {
    #[inline]
    fn __answer_unsized<Q: Query>(_: Sealed) -> bool {
        T::__answer::<Q>()
    }
}

impl<T: Trace> Pointee for [T] {
    #[inline]
    fn __answer_unsized<Q: Query>(_: Sealed) -> bool {
        T::__answer::<Q>()
    }
}

impl<T: Trace> Pointee for RefCell<[T]> {}

macro_rules! trait_objects {
    ($($name:ident),*) => {$(
        impl Pointee for dyn $name {}
        impl Pointee for RefCell<dyn $name> {}
        impl Pointee for dyn $name + Send {}
        impl Pointee for dyn $name + Send + Sync {}
    )*};
}

trait_objects!(Trace, Any, Debug, Display, Error);

/// Whether an object made from a `T` needs a `GcHeader`.
#[inline]
pub(crate) fn is_tracked<T: Pointee + ?Sized>() -> bool {
    T::__answer_unsized::<IsTracked>(Sealed)
}

/// Whether a `T` may have a finalizer in it.
#[inline]
pub(crate) fn may_finalize<T: Pointee + ?Sized>() -> bool {
    T::__answer_unsized::<MayFinalize>(Sealed)
}

/// Answers `Q` for a derived struct's last field, which may be unsized.
#[inline]
pub fn answer_unsized<T: Pointee + ?Sized, Q: Query>() -> bool {
    T::__answer_unsized::<Q>(Sealed)
}
