//! Trait objects that can tell their type, and so are traced if that is registered.

use core::any::Any;

use super::registry::as_registered;
use crate::trace::Tracer;

/// Makes `dyn MyTrait` [`Trace`](crate::Trace), for a trait that extends [`Any`] and cannot ask its
/// implementors for `Trace`. A `Box<dyn MyTrait>` is then a field like any other.
///
/// The value is traced if its type has been given to
/// [`register_host_type`](crate::register_host_type), and is hidden if not. Its type is looked up
/// each time it is traced, so making, moving and calling it cost what they did. Without `Any` among
/// the trait's supertraits there is no type to look up, and every value is hidden.
///
/// ```
/// use cyclecut::{Trace, host_trait};
/// use std::any::Any;
///
/// trait UserData: Any {}
/// host_trait!(dyn UserData);
///
/// #[derive(Trace)]
/// enum Value {
///     Number(f64),
///     UserData(Box<dyn UserData>),
/// }
/// ```
///
/// `dyn Any` itself is `Trace` in this way. The macro is safe, and works under
/// `#![forbid(unsafe_code)]`.
#[cfg_attr(docsrs, doc(cfg(feature = "std")))]
#[macro_export]
macro_rules! host_trait {
    ($object:ty $(,)?) => {
        $crate::__host_trait!($object);
        // A sized type is a `Pointee` already, so this also refuses one.
        impl $crate::Pointee for $object {}
    };
}

/// The impl that [`host_trait!`] writes. It is sound for any type.
#[doc(hidden)]
#[macro_export]
macro_rules! __host_trait {
    ($($object:ty),*) => {$(
        // SAFETY: the value is traced by an impl that keeps the rules for it, or not at all, and it
        // never goes from the first to the second (KEPT).
        unsafe impl $crate::Trace for $object {
            #[inline]
            fn trace(&self, tracer: &mut $crate::Tracer<'_>) {
                $crate::__private::trace_if_registered::<Self>(self, tracer);
            }

            #[inline]
            fn __finalize(&self, run: ::core::primitive::bool) -> ::core::primitive::bool {
                $crate::__private::finalize_if_registered::<Self>(self, run)
            }
        }
    )*};
}

__host_trait!(dyn Any, dyn Any + Send, dyn Any + Send + Sync);

/// Traces `value`, or reports it as a gap.
#[inline]
pub fn trace_if_registered<T: Any + ?Sized>(value: &T, tracer: &mut Tracer<'_>) {
    match as_registered(value) {
        Some(contents) => contents.trace(tracer),
        None => tracer.__skip::<T>("unregistered"),
    }
}

/// Whether `value` holds a finalizer. Only if `run` is true does it run them.
#[inline]
pub fn finalize_if_registered<T: Any + ?Sized>(value: &T, run: bool) -> bool {
    as_registered(value).is_some_and(|contents| contents.__finalize(run))
}
