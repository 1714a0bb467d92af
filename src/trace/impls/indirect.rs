//! Slices, and the owners of what may be unsized.

use alloc::borrow::{Cow, ToOwned};
use alloc::boxed::Box;
use core::cell::RefCell;
use core::ops::Deref;

use crate::trace::contract::{Acyclic, Trace};
use crate::trace::pointee::{Pointee, Sealed, concerns, is_leaf, is_tracked, may_finalize};
use crate::trace::query::Query;
use crate::trace::tracer::Tracer;

// SAFETY: each item is reported once.
unsafe impl<T: Trace> Trace for [T] {
    #[inline]
    fn trace(&self, tracer: &mut Tracer<'_>) {
        if concerns::<T>(tracer) {
            self.iter().for_each(|item| item.trace(tracer));
        }
    }

    #[inline]
    fn __finalize(&self) -> bool {
        may_finalize::<T>() && self.iter().fold(false, |ran, item| ran | item.__finalize())
    }
}

// SAFETY: the items are acyclic.
unsafe impl<T: Acyclic> Acyclic for [T] {}

/// Implements `Trace` and `Acyclic` for the sole owner of one `T`. The body gives access to it, or
/// `None` if it is out of reach for now, and `$trace` is called with that.
macro_rules! owner {
    ($type:ty, |$this:ident| $contents:expr, $trace:ident) => {
        // SAFETY: nothing else owns the contents.
        unsafe impl<T: Trace + Pointee + ?Sized> Trace for $type {
            #[inline]
            fn trace(&self, tracer: &mut Tracer<'_>) {
                let $this = self;
                if concerns::<T>(tracer) {
                    match $contents {
                        Some(contents) => $trace(contents, tracer),
                        None => tracer.pass_over(self),
                    }
                }
            }

            #[inline]
            fn is_type_tracked() -> bool {
                is_tracked::<T>()
            }

            #[inline(always)]
            fn __answer<Q: Query>() -> bool {
                T::__answer_unsized::<Q>(Sealed)
            }

            #[inline]
            fn __is_leaf() -> bool {
                is_leaf::<T>()
            }

            #[inline]
            fn __finalize(&self) -> bool {
                let $this = self;
                may_finalize::<T>() && $contents.is_some_and(|contents| T::__finalize(&contents))
            }
        }

        // SAFETY: the contents are acyclic.
        unsafe impl<T: Acyclic + Pointee + ?Sized> Acyclic for $type {}
    };
}

owner!(Box<T>, |this| Some(&**this), trace_through);
owner!(core::pin::Pin<Box<T>>, |this| Some(&**this), trace_through);
// A mutable borrow hides the cell's edges, so what they point at counts as held from outside.
owner!(RefCell<T>, |this| this.try_borrow().ok(), trace_through);

#[inline]
fn trace_through(contents: impl Deref<Target: Trace>, tracer: &mut Tracer<'_>) {
    Trace::trace(&*contents, tracer);
}

// SAFETY: only the owned form is reported.
unsafe impl<B: ToOwned<Owned: Trace> + ?Sized> Trace for Cow<'static, B> {
    #[inline]
    fn trace(&self, tracer: &mut Tracer<'_>) {
        if let Cow::Owned(owned) = self {
            owned.trace(tracer);
        }
    }

    #[inline]
    fn is_type_tracked() -> bool {
        is_tracked::<B::Owned>()
    }

    #[inline(always)]
    fn __answer<Q: Query>() -> bool {
        B::Owned::__answer::<Q>()
    }

    #[inline]
    fn __is_leaf() -> bool {
        B::Owned::__is_leaf()
    }

    #[inline]
    fn __finalize(&self) -> bool {
        matches!(self, Cow::Owned(owned) if owned.__finalize())
    }
}

// SAFETY: the owned form is acyclic, and the borrowed form owns nothing.
unsafe impl<B: ToOwned<Owned: Acyclic> + ?Sized> Acyclic for Cow<'static, B> {}
