//! `Trace` for the types of `core`, `alloc`, `std` and other crates.

/// Implements `Trace` and `Acyclic` for types that report nothing.
macro_rules! leaf {
    ($([$($generics:tt)*] $type:ty),* $(,)?) => {$(
        // SAFETY: nothing is reported.
        unsafe impl<$($generics)*> $crate::trace::contract::Trace for $type {
            #[inline]
            fn is_type_tracked() -> bool {
                false
            }

            #[inline]
            fn __is_leaf() -> bool {
                true
            }
        }

        // SAFETY: the type owns no `Cc`, or its bounds say that it owns no tracked one.
        unsafe impl<$($generics)*> $crate::trace::contract::Acyclic for $type {}
    )*};
    ($($type:ty),* $(,)?) => { leaf!($([] $type),*); };
}

/// Implements `Trace` and `Acyclic` for a container of the given item types.
///
/// The body calls `visit!(item)` once for each item that the container owns. It is expanded twice:
/// to trace the items and to finalize them.
macro_rules! container {
    (
        $type:ty $(where [$($generics:tt)*])?, of $($item:ident),+;
        |$this:ident, $visit:ident| $body:expr
    ) => {
        // SAFETY: the body visits only items that the container owns, each once, and changes nothing.
        unsafe impl<$($item: $crate::trace::contract::Trace,)+ $($($generics)*)?>
            $crate::trace::contract::Trace for $type
        {
            #[inline]
            fn trace(&self, tracer: &mut $crate::trace::tracer::Tracer<'_>) {
                macro_rules! $visit {
                    ($value:expr) => { $crate::trace::contract::Trace::trace($value, tracer) };
                }
                if $($crate::trace::pointee::concerns::<$item>(tracer))||+ {
                    let $this = self;
                    $body
                }
            }

            #[inline]
            fn is_type_tracked() -> bool {
                Self::__answer::<$crate::trace::query::IsTracked>()
            }

            #[inline(always)]
            fn __answer<Q: $crate::trace::query::Query>() -> bool {
                $($item::__answer::<Q>())||+
            }

            #[inline]
            fn __is_leaf() -> bool {
                $($item::__is_leaf())&&+
            }

            #[inline]
            fn __finalize(&self) -> bool {
                let mut ran = false;
                macro_rules! $visit {
                    ($value:expr) => { ran |= $crate::trace::contract::Trace::__finalize($value) };
                }
                if $($crate::trace::pointee::may_finalize::<$item>())||+ {
                    let $this = self;
                    $body
                }
                ran
            }
        }

        // SAFETY: the container owns nothing but its items, which are acyclic.
        unsafe impl<$($item: $crate::trace::contract::Acyclic,)+ $($($generics)*)?>
            $crate::trace::contract::Acyclic for $type
        {
        }
    };
}

#[macro_use]
mod containers;
mod functions;
#[macro_use]
mod indirect;
mod leaves;
mod locks;
mod other_crates;
mod shared;
#[cfg(feature = "std")]
mod streams;
