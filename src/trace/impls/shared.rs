//! `Rc` and `Arc`. A cycle collector only weighs what is inside them; a search for handles follows them.

use alloc::rc::Rc;
#[cfg(target_has_atomic = "ptr")]
use alloc::sync::Arc;
use core::marker::PhantomData;

use super::prelude::*;
use crate::trace::{InlineBox, Pointer, Target, is_leaf};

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
                trace_shared(self, is_leaf::<Self>(), tracer);
            }

            fn __as_key(&self) -> Option<Key<'_>> {
                T::__as_key(self)
            }

            shape!(shape::Shared::<T>(PhantomData));
        }

        // SAFETY: the contents are acyclic.
        unsafe impl<T: Acyclic + ?Sized> Acyclic for $pointer<T> {}
    };
}

counted!(Rc, atomic: false);
#[cfg(target_has_atomic = "ptr")]
counted!(Arc, atomic: true);

/// Traces a pointer that is no edge.
#[inline]
pub(super) fn trace_shared<P: Pointer>(pointer: &P, is_leaf: bool, tracer: &mut Tracer<'_>) {
    if tracer.is_search() && !is_leaf {
        tracer.notify(Event::Pointer(pointer));
    }
    if tracer.explains() && !is_leaf {
        tracer.__skip::<P>("shared");
    }
    if tracer.weighs() {
        let target: Target = pointer.target();
        tracer.weigh_shared(target.owners, target.bytes, |tracer| {
            // To try a lock that other threads use could make their own attempt fail.
            if !target.is_atomic || target.owners == 1 {
                pointer.trace_target(tracer);
            }
        });
    }
}
