//! The object that holds one value of a weak map.

use core::cell::{Cell, RefCell};
use core::ptr;

use super::collecting::{EntryEvent, with_registry};
use super::registry::EntryId;
use crate::trace::shape::{self, shape};
use crate::trace::{Event, Trace, Tracer, shape_of};

/// Its map is its owner. A collection looks inside only once it has reached the key too.
pub(super) struct Entry<V> {
    pub(super) slot: Cell<usize>,
    /// Borrowed by `trace` and the finalizers, whose user code can reach the map.
    pub(super) value: RefCell<Option<V>>,
}

impl<V> Entry<V> {
    pub(super) fn new(value: V) -> Self {
        Self {
            slot: Cell::new(usize::MAX),
            value: RefCell::new(Some(value)),
        }
    }

    fn id(&self) -> EntryId {
        EntryId {
            slot: self.slot.get(),
            address: ptr::from_ref(self).addr(),
        }
    }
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
