//! The handle heap's types as fields.

use core::mem::needs_drop;

use super::gc::Gc;
use super::heap::Heap;
use super::slots::Slot;
use crate::trace::shape::shape;
use crate::trace::{Acyclic, Edges, Label, Trace, Tracer, is_leaf, may_finalize, shape_of};

// SAFETY: no `Cc` is reported.
unsafe impl<T: 'static> Trace for Gc<T> {
    #[inline]
    fn trace(&self, tracer: &mut Tracer<'_>) {
        if tracer.wants(Edges::Index) {
            // SAFETY: this points at a key, for as long as the call.
            unsafe { tracer.visit(core::ptr::NonNull::from(&self.key()).cast()) };
        }
    }
}

// SAFETY: a handle owns nothing.
unsafe impl<T: 'static> Acyclic for Gc<T> {}

// SAFETY: a heap is the only owner of its values, and yields each once.
unsafe impl<T: Trace> Trace for Heap<T> {
    fn trace(&self, tracer: &mut Tracer<'_>) {
        tracer.add_bytes(self.capacity() * size_of::<Slot<T>>());
        let is_wanted: bool = !is_leaf::<T>() || (needs_drop::<T>() && tracer.weighs());
        if is_wanted && tracer.walks(self.len()) {
            for (handle, value) in self {
                tracer.labelled(Label::Index(handle.key().index()), |tracer| {
                    value.trace(tracer)
                });
            }
        }
    }

    shape!(shape_of::<T>());

    fn __finalize(&self, run: bool) -> bool {
        let values = self.iter().map(|(_, value)| value);
        may_finalize::<T>() && values.fold(false, |ran, value| ran | value.__finalize(run))
    }
}

// SAFETY: a heap owns nothing but its values, which are acyclic.
unsafe impl<T: Acyclic> Acyclic for Heap<T> {}
