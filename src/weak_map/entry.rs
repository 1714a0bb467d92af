//! The object that holds one value of a weak map.

use alloc::boxed::Box;
use core::cell::{Cell, RefCell};
use core::ptr;

use super::collecting::with_registry;
use super::registry::{EntryEvent, EntryId};
use crate::space::ExternalBytes;
use crate::trace::shape::{self, shape};
use crate::trace::{Event, Trace, Tracer, is_leaf, shape_of};

/// Its map is its owner. A collection looks inside only once it has reached the key too.
pub(super) struct Entry<V> {
    pub(super) slot: Cell<usize>,
    /// Borrowed by `trace` and the finalizers, whose user code can reach the map.
    pub(super) value: RefCell<Option<V>>,
    /// Stands for a large value of plain data, which no collection traces.
    pub(super) weight: Cell<Option<Box<ExternalBytes>>>,
}

impl<V> Entry<V> {
    pub(super) fn new(value: V, weight: Option<Box<ExternalBytes>>) -> Self {
        Self {
            slot: Cell::new(usize::MAX),
            value: RefCell::new(Some(value)),
            weight: Cell::new(weight),
        }
    }

    fn id(&self) -> EntryId {
        EntryId {
            slot: self.slot.get(),
            address: ptr::from_ref(self).addr(),
        }
    }
}

/// What an entry with this value is to keep as its `weight`. Runs no user code.
pub(super) fn weight_of<V: Trace>(value: &V) -> Option<Box<ExternalBytes>> {
    const LARGE: usize = 1024;

    let mut tracer: Tracer<'_> = Tracer::for_weighing(&(), LARGE);
    if is_leaf::<V>() {
        value.trace(&mut tracer);
    }
    let bytes: usize = tracer.weight().bytes as usize;
    (bytes >= LARGE).then(|| Box::new(ExternalBytes::new(bytes)))
}

// SAFETY: the entry owns its value. A visitor that passes it over knows that it did.
unsafe impl<V: Trace> Trace for Entry<V> {
    fn trace(&self, tracer: &mut Tracer<'_>) {
        let event = EntryEvent {
            id: self.id(),
            reports_edges: Cell::new(true),
        };
        tracer.notify(Event::Other(&event));
        if event.reports_edges.get() {
            self.value.trace(tracer);
        }
    }

    // An untracked value may still own its key.
    shape!(shape::TrackedUnlessLeaf(shape_of::<V>()));

    fn __finalize(&self, run: bool) -> bool {
        self.value.__finalize(run)
    }
}

/// An entry that dies with its key is still in its map.
impl<V> Drop for Entry<V> {
    fn drop(&mut self) {
        with_registry(|registry| registry.evict_entry(self.id()));
    }
}
