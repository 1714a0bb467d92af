//! `Rc`, `Arc` and `Cell`. A cycle collector does not look inside them, but a search for handles does.

use alloc::rc::Rc;
#[cfg(target_has_atomic = "ptr")]
use alloc::sync::Arc;
use core::any::TypeId;
use core::cell::Cell;

use crate::trace::contract::{Acyclic, Trace};
use crate::trace::pointee::is_tracked;
use crate::trace::query::Query;
#[cfg(feature = "handle")]
use crate::trace::tracer::Audience;
use crate::trace::tracer::Tracer;

macro_rules! counted {
    ($pointer:ident) => {
        // SAFETY: nothing is reported to a cycle collector.
        unsafe impl<T: Acyclic + ?Sized> Trace for $pointer<T> {
            #[cfg(feature = "handle")]
            #[inline]
            fn trace(&self, tracer: &mut Tracer<'_>) {
                if !Self::__is_leaf() {
                    if let Audience::Search(search) = tracer.audience() {
                        search.follow(self, Self::as_ptr(self).addr(), |this, search| {
                            T::trace(this, &mut Tracer::for_search(search));
                        });
                    }
                }
            }

            #[inline]
            fn is_type_tracked() -> bool {
                false
            }

            #[inline(always)]
            fn __answer<Q: Query>() -> bool {
                false
            }

            /// `T` need not be a `Pointee`, so it cannot be asked. Strings are the common case.
            #[inline]
            fn __is_leaf() -> bool {
                TypeId::of::<T>() == TypeId::of::<str>()
            }
        }

        // SAFETY: the contents are acyclic.
        unsafe impl<T: Acyclic + ?Sized> Acyclic for $pointer<T> {}
    };
}

counted!(Rc);
#[cfg(target_has_atomic = "ptr")]
counted!(Arc);

// SAFETY: nothing is reported to a cycle collector.
unsafe impl<T: Acyclic> Trace for Cell<T> {
    #[inline]
    fn trace(&self, tracer: &mut Tracer<'_>) {
        if tracer.is_search() {
            // SAFETY: only `trace` methods run while the reference lives, as a search puts all else
            // off, and they do not write to this cell (rule 3 of `Trace`).
            unsafe { &*self.as_ptr() }.trace(tracer);
        }
    }

    /// True only for a cell of handles.
    #[inline]
    fn is_type_tracked() -> bool {
        is_tracked::<T>()
    }

    #[inline(always)]
    fn __answer<Q: Query>() -> bool {
        Q::ABOUT_TRACKING && T::__answer::<Q>()
    }

    #[inline]
    fn __is_leaf() -> bool {
        T::__is_leaf()
    }
}

// SAFETY: the contents are acyclic.
unsafe impl<T: Acyclic> Acyclic for Cell<T> {}
