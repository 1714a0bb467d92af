//! `Rc`, `Arc` and `Cell`. A cycle collector does not look inside them, but a search for handles does.

use alloc::rc::Rc;
#[cfg(target_has_atomic = "ptr")]
use alloc::sync::Arc;
use core::any::TypeId;
use core::cell::Cell;

use crate::trace::contract::{Acyclic, Trace};
use crate::trace::pointee::is_tracked;
use crate::trace::query::Query;
use crate::trace::tracer::Tracer;
use crate::trace::{Event, InlineBox, Pointer, Target};

macro_rules! counted {
    ($pointer:ident, atomic: $atomic:literal) => {
        impl<T: Acyclic + ?Sized> Pointer for $pointer<T> {
            fn target(&self) -> Target {
                Target {
                    address: Self::as_ptr(self).addr(),
                    bytes: 2 * size_of::<usize>() + size_of_val::<T>(self),
                    owners: Self::strong_count(self),
                    has_weak: Self::weak_count(self) != 0,
                    is_tracked: false,
                    is_leaf: false,
                    is_atomic: $atomic,
                }
            }

            fn trace_target(&self, tracer: &mut Tracer<'_>) {
                T::trace(self, tracer);
            }

            fn retain(&self) -> InlineBox<dyn Pointer> {
                InlineBox::strong(self.clone())
            }

            fn target_type(&self) -> &'static str {
                core::any::type_name::<T>()
            }
        }

        // SAFETY: nothing is reported to a cycle collector.
        unsafe impl<T: Acyclic + ?Sized> Trace for $pointer<T> {
            #[inline]
            fn trace(&self, tracer: &mut Tracer<'_>) {
                if tracer.is_search() && !Self::__is_leaf() {
                    tracer.notify(Event::Pointer(self));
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

counted!(Rc, atomic: false);
#[cfg(target_has_atomic = "ptr")]
counted!(Arc, atomic: true);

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
