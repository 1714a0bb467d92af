//! The pointers as fields of traced values.

use core::mem::ManuallyDrop;
use core::pin::Pin;

use super::types::{Cc, SHARED, Weak};
use crate::object::pointee::is_wide;
use crate::trace::query::Query;
use crate::trace::{
    Acyclic, Audience, Pointee, Sealed, Trace, Tracer, Untracked, Visitor, Watch, is_leaf,
    is_tracked, may_be_tracked,
};

// SAFETY: a `Cc` is one edge, which it owns (OWNED).
unsafe impl<T: Pointee + ?Sized> Trace for Cc<T> {
    #[inline]
    fn trace(&self, tracer: &mut Tracer<'_>) {
        let wants_untracked = tracer.wants_untracked();
        match tracer.audience() {
            Audience::Collector(visitor) => {
                let target = if may_be_tracked::<T>() {
                    self.object.tracked()
                } else {
                    None
                };
                if let Some(target) = target {
                    target.report_to(visitor);
                } else if wants_untracked && (is_wide::<T>() || !is_tracked::<T>()) {
                    report_untracked(self, visitor);
                }
            }
            #[cfg(feature = "handle")]
            Audience::Search(_) if is_leaf::<T>() => {}
            #[cfg(feature = "handle")]
            Audience::Search(search) => handles::follow(self, search),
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

#[cold]
#[inline(never)]
fn report_untracked<T: Pointee + ?Sized>(pointer: &Cc<T>, visitor: &mut dyn Visitor) {
    // It has no count of its own, and lives no longer than `pointer` keeps the object.
    let view = ManuallyDrop::new(Weak {
        object: pointer.object,
    });
    visitor.visit_untracked(&*view);
}

impl<T: Pointee + ?Sized> Untracked for Weak<T> {
    fn address(&self) -> usize {
        self.as_ptr().addr()
    }

    fn owners(&self) -> usize {
        self.strong_count()
    }

    fn is_watched(&self) -> bool {
        self.weak_count() != 0
    }

    fn is_leaf(&self) -> bool {
        is_leaf::<T>()
    }

    fn is_shared(&self) -> bool {
        SHARED
    }

    fn trace_target(&self, visitor: &mut dyn Visitor) {
        // No `&mut` is alive: the pointer was borrowed when it was reported, and watched since.
        if let Some(pointer) = self.upgrade() {
            T::__trace_directly(&pointer, &mut Tracer::new(visitor), Sealed);
        }
    }

    fn watch(&self) -> Watch {
        Watch::new(self.clone())
    }

    #[cfg(feature = "inspect")]
    fn trace_sparing(&self, visitor: &mut dyn Visitor, adopt: &dyn Fn(crate::trace::LastOwner)) {
        let Some(pointer) = self.upgrade().map(ManuallyDrop::new) else {
            return;
        };
        let object = pointer.object;
        let _pointers_count = crate::object::unwind::defer(|| {
            if !object.count().try_remove_spare() {
                adopt(alloc::boxed::Box::new(Cc { object }));
            }
        });
        // No `&mut` is alive, as in `trace_target`.
        T::__trace_directly(&pointer, &mut Tracer::new(visitor), Sealed);
    }

    #[cfg(feature = "inspect")]
    fn type_and_bytes(&self) -> (&'static str, usize) {
        use crate::object::{Flags, facts::object_bytes};

        let owner = self.upgrade();
        // SAFETY: an owner keeps the value, and no `&mut` is alive, as in `trace_target`.
        let bytes =
            unsafe { object_bytes::<usize, T>(self.object.value(), Flags::NONE, owner.is_some()) };
        (core::any::type_name::<T>(), bytes)
    }
}

/// How a handle heap's search passes through a pointer.
#[cfg(feature = "handle")]
mod handles {
    use super::{Cc, Pointee, Sealed, Tracer};
    use crate::trace::search::Search;

    /// Has `search` trace the target in its turn. To a cycle collection, the clone that keeps the
    /// target until then is an ordinary owner from outside.
    // Cold, so that it costs a cycle collection's `trace` no registers.
    #[cold]
    #[inline(never)]
    pub(super) fn follow<T: Pointee + ?Sized>(pointer: &Cc<T>, search: &mut Search) {
        if Cc::try_deref(pointer).is_some() {
            search.follow(pointer, Cc::as_ptr(pointer).addr(), trace_target::<T>);
        }
    }

    fn trace_target<T: Pointee + ?Sized>(pointer: &Cc<T>, search: &mut Search) {
        // A shared borrow of the pointer shows that a `&mut` from it has ended, and this notes it.
        let Some(value) = Cc::try_deref(pointer) else {
            return;
        };
        if T::__trace_directly(value, &mut Tracer::for_search(search), Sealed) {
            return;
        }
        // Before it joins a space, the value may be a `MaybeUninit` of its vtable's type.
        if let Some(object) = pointer
            .object
            .tracked()
            .filter(|object| object.was_enrolled())
        {
            // SAFETY: the object is neither dead nor lent, and has joined a space, so its value is
            // initialised. The search's own `Cc` keeps it so, as a pin would.
            unsafe { object.trace(search) };
        }
    }
}
