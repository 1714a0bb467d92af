//! The object that holds one value of a weak map.

use alloc::sync::Weak as WeakArc;
use core::ptr;

use crate::sync::cc::Weak;
use crate::sync::keys::{EntryId, Holder, KeyOfEntry};
use crate::sync::primitive::ValueLock;
use crate::trace::shape::{self, shape};
use crate::trace::{Edges, Event, Trace, Tracer, shape_of};

/// Its map is its owner. A collection follows its edges only once it has reached the key too.
pub(super) struct Entry<K: ?Sized, V> {
    /// Collections read it under the lock. It is written only while the map is borrowed mutably.
    pub(super) pair: ValueLock<Option<Pair<K, V>>>,
    pub(super) key_address: usize,
    pub(super) holder: WeakArc<dyn Holder>,
}

pub(super) struct Pair<K: ?Sized, V> {
    pub(super) key: Weak<K>,
    pub(super) value: V,
}

// SAFETY: the entry owns its pair.
unsafe impl<K: ?Sized + 'static, V: Trace> Trace for Entry<K, V> {
    fn trace(&self, tracer: &mut Tracer<'_>) {
        self.pair.trace(tracer);
    }

    // An untracked value may still own its key.
    shape!(shape::TrackedUnlessLeaf(shape_of::<V>()));

    fn __finalize(&self, run: bool) -> bool {
        self.pair.__finalize(run)
    }
}

// SAFETY: the pair owns its value.
unsafe impl<K: ?Sized + 'static, V: Trace> Trace for Pair<K, V> {
    fn trace(&self, tracer: &mut Tracer<'_>) {
        if tracer.wants(Edges::Atomic) {
            tracer.notify(Event::Other(&KeyOfEntry {
                address: self.key.as_ptr().addr(),
                header: self.key.header(),
            }));
        }
        self.value.trace(tracer);
    }

    shape!(shape::TrackedUnlessLeaf(shape_of::<V>()));

    fn __finalize(&self, run: bool) -> bool {
        self.value.__finalize(run)
    }
}

/// An entry that dies with its key is still in its map.
impl<K: ?Sized, V> Drop for Entry<K, V> {
    fn drop(&mut self) {
        let id = EntryId {
            key: self.key_address,
            entry: ptr::from_ref(self).addr(),
        };
        self.holder.upgrade().inspect(|holder| holder.evict(id));
    }
}
