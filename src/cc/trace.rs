//! The pointers as fields of traced values.

use core::pin::Pin;

use super::pointer::Cc;
use super::weak::Weak;
use crate::trace::query::Query;
use crate::trace::{Acyclic, Pointee, Sealed, Trace, Tracer, is_tracked};

// SAFETY: a `Cc` is one edge, which it owns (OWNED).
unsafe impl<T: Pointee + ?Sized> Trace for Cc<T> {
    #[inline]
    fn trace(&self, tracer: &mut Tracer<'_>) {
        if is_tracked::<T>()
            && let Some(target) = self.object.tracked()
        {
            // SAFETY: `self` keeps the object allocated (OWNED).
            unsafe { tracer.visitor().visit(target.as_raw()) };
        }
    }

    #[inline]
    fn is_type_tracked() -> bool {
        is_tracked::<T>()
    }

    /// The target's finalizers belong to the target's object.
    #[inline]
    fn __answer<Q: Query>() -> bool {
        Q::ABOUT_TRACKING && T::__answer_unsized::<Q>(Sealed)
    }
}

// SAFETY: an acyclic target is not tracked.
unsafe impl<T: Acyclic + Pointee + ?Sized> Acyclic for Cc<T> {}

// SAFETY: the one pointer is reported once.
unsafe impl<T: Pointee + ?Sized> Trace for Pin<Cc<T>> {
    #[inline]
    fn trace(&self, tracer: &mut Tracer<'_>) {
        // SAFETY: `Pin` has the layout of its pointer, and a shared `Cc` cannot move the value.
        unsafe { &*core::ptr::from_ref(self).cast::<Cc<T>>() }.trace(tracer);
    }

    #[inline]
    fn is_type_tracked() -> bool {
        is_tracked::<T>()
    }

    #[inline]
    fn __answer<Q: Query>() -> bool {
        Cc::<T>::__answer::<Q>()
    }
}

// SAFETY: nothing is reported.
unsafe impl<T: ?Sized + 'static> Trace for Weak<T> {
    #[inline]
    fn is_type_tracked() -> bool {
        false
    }
}

// SAFETY: a `Weak` owns no value.
unsafe impl<T: ?Sized + 'static> Acyclic for Weak<T> {}
