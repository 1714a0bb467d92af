//! The pointers as fields of traced values.

use core::pin::Pin;

use super::types::{Cc, EDGES, Weak};
use crate::object::Flags;
use crate::trace::query::Query;
use crate::trace::{
    Acyclic, Edges, InlineBox, Pointee, Pointer, Sealed, Stamp, Target, Trace, Tracer, WeakPointer,
    is_leaf, is_tracked, may_be_tracked,
};

impl<T: ?Sized + 'static> Cc<T> {
    /// Reports the pointer as an edge, if its target is tracked and `tracer` wants those. Returns
    /// whether it did.
    #[inline]
    pub(crate) fn trace_by_header(&self, tracer: &mut Tracer<'_>) -> bool {
        let target = self.object.tracked().filter(|_| tracer.wants(EDGES));
        // SAFETY: this is a header of that kind, which the pointer keeps allocated (OWNED).
        (target.map(|target| unsafe { tracer.visit(target.as_raw()) })).is_some()
    }

    #[cold]
    #[inline(never)]
    fn report(&self, tracer: &mut Tracer<'_>)
    where
        T: Pointee,
    {
        if !self.trace_by_header(tracer) {
            tracer.pointer(self, self.object.tracked().is_some());
        }
    }
}

// SAFETY: a `Cc` is one edge, which it owns (OWNED).
unsafe impl<T: Pointee + ?Sized> Trace for Cc<T> {
    #[inline]
    fn trace(&self, tracer: &mut Tracer<'_>) {
        if !(may_be_tracked::<T>() && self.trace_by_header(tracer))
            && (tracer.wants_untracked() || tracer.weighs())
        {
            self.report(tracer);
        }
    }

    #[inline]
    fn is_type_tracked() -> bool {
        is_tracked::<T>()
    }

    /// The target's finalizers belong to the target's object.
    #[inline(always)]
    fn __answer<Q: Query>() -> bool {
        Q::ABOUT_TRACKING && T::__answer_unsized::<Q>(Sealed)
    }
}

// SAFETY: the target leads to no cycle.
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

    #[inline(always)]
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

    #[inline]
    fn __is_leaf() -> bool {
        true
    }
}

// SAFETY: a `Weak` owns no value.
unsafe impl<T: ?Sized + 'static> Acyclic for Weak<T> {}

impl<T: Pointee + ?Sized> Pointer for Cc<T> {
    fn target(&self) -> Target {
        let count = self.object.count();
        let value: usize = Self::try_deref(self).map_or(0, size_of_val);
        Target {
            address: Self::as_ptr(self).addr(),
            bytes: (size_of_val(count) + value).next_multiple_of(size_of::<usize>()),
            owners: count.owners() as usize,
            has_weak: count.weak() != 0,
            is_tracked: count.has(Flags::TRACKED),
            is_leaf: is_leaf::<T>(),
            is_atomic: EDGES == Edges::Atomic,
        }
    }

    fn trace_target(&self, tracer: &mut Tracer<'_>) {
        // A shared borrow of the pointer shows that a `&mut` from it has ended, and this notes it.
        let Some(value) = Self::try_deref(self) else {
            return;
        };
        if T::__trace_directly(value, tracer, Sealed) {
            return;
        }
        // Before it joins a space, the value may be a `MaybeUninit` of its vtable's type.
        if let Some(object) = self.object.tracked().filter(|object| object.was_enrolled()) {
            // SAFETY: the object is neither dead nor lent, and has joined a space, so its value is
            // initialised. This pointer keeps it so, as a pin would.
            unsafe { object.trace_with(tracer) };
        }
    }

    fn retain(&self) -> InlineBox<dyn Pointer> {
        InlineBox::strong(self.clone())
    }

    fn target_type(&self) -> &'static str {
        core::any::type_name::<T>()
    }

    fn downgrade(&self) -> Option<InlineBox<dyn WeakPointer>> {
        Some(InlineBox::weak(Self::downgrade(self)))
    }

    unsafe fn release_unless_last(&self) -> bool {
        self.object.count().try_remove_spare()
    }

    fn stamp(&self) -> Option<Stamp> {
        self.object.count().stamp()
    }

    fn set_stamp(&self, stamp: Stamp) {
        self.object.count().set_stamp(stamp);
    }
}

impl<T: Pointee + ?Sized> WeakPointer for Weak<T> {
    fn address(&self) -> usize {
        self.as_ptr().addr()
    }

    fn owners(&self) -> usize {
        self.strong_count()
    }

    fn upgrade(&self) -> Option<InlineBox<dyn Pointer>> {
        Self::upgrade(self).map(InlineBox::strong)
    }
}
