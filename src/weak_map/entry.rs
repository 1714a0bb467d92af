//! The object that holds one value of a weak map.

use core::cell::{Cell, RefCell};
use core::ptr;

use crate::object::bonds::{self, EntryId, EntryProbe};
use crate::trace::query::Query;
use crate::trace::{Event, Trace, Tracer};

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
        let probe = EntryProbe {
            id: self.id(),
            enters: Cell::new(true),
        };
        tracer.notify(Event::Other(&probe));
        if probe.enters.get() {
            self.value.trace(tracer);
        }
    }

    /// An untracked value may still own its key.
    #[inline]
    fn is_type_tracked() -> bool {
        !V::__is_leaf()
    }

    #[inline(always)]
    fn __answer<Q: Query>() -> bool {
        (Q::ABOUT_TRACKING && Self::is_type_tracked()) || V::__answer::<Q>()
    }

    #[inline]
    fn __is_leaf() -> bool {
        V::__is_leaf()
    }

    fn __finalize(&self) -> bool {
        self.value.__finalize()
    }
}

/// An entry that dies with its key is still in its map.
impl<V> Drop for Entry<V> {
    fn drop(&mut self) {
        bonds::evict_entry(self.id());
    }
}
