//! Stress mode's own list of the heap's objects, kept apart from the collector's marks.
//!
//! Invariant LISTED: outside a collection, each entry is an object that is neither freed nor
//! forwarded.

use core::mem;
use core::ptr::NonNull;
use std::borrow::Cow;
use std::collections::HashMap;
use std::vec::Vec;

use crate::runtime::graph::{Roots, referent, slots};
use crate::runtime::space::Large;
use crate::runtime::traits::{GcObject, GcTypes, LARGE_OBJECT_BYTES, TaggedPointer};

pub(super) struct Entry<T: GcTypes> {
    pub(super) object: T::Object,
    pub(super) size: usize,
    pub(super) name: Cow<'static, str>,
    type_bits: usize,
    field_count: usize,
    /// Where its fields start in `snapshots`, if it has been through a collection.
    snapshot: Option<usize>,
}

impl<T: GcTypes> Entry<T> {
    /// The values in the object's fields, unless its header no longer describes it.
    pub(super) fn intact_fields(&self) -> Option<impl Iterator<Item = T::Value> + use<T>> {
        // SAFETY: the object is LISTED, and its fields are read only if they lie inside it.
        unsafe {
            if self.object.type_bits() != self.type_bits {
                return None;
            }
            let recorded_size = self.object.full_size().min(LARGE_OBJECT_BYTES);
            if recorded_size != self.size.min(LARGE_OBJECT_BYTES) {
                return None;
            }
            let fields = self.object.get_fields();
            let fields_end = self.object.header_size() + fields.len() * size_of::<T::Value>();
            (fields.len() == self.field_count && fields_end <= self.size)
                .then(|| slots(fields).map(|slot| slot.read()))
        }
    }
}

pub(super) struct ObjectTable<T: GcTypes> {
    entries: Vec<Entry<T>>,
    positions: HashMap<NonNull<u8>, usize>,
    /// The bits of every field, as the last collection left them.
    snapshots: Vec<usize>,
}

impl<T: GcTypes> ObjectTable<T> {
    pub(super) fn new() -> Self {
        Self {
            entries: Vec::new(),
            positions: HashMap::new(),
            snapshots: Vec::new(),
        }
    }

    pub(super) fn entries(&self) -> &[Entry<T>] {
        &self.entries
    }

    pub(super) fn get(&self, address: NonNull<u8>) -> Option<&Entry<T>> {
        self.positions.get(&address).map(|&at| &self.entries[at])
    }

    pub(super) fn fields_at_last_collection(&self, entry: &Entry<T>) -> Option<&[usize]> {
        Some(&self.snapshots[entry.snapshot?..][..entry.field_count])
    }

    /// Lists `object`, unless it is listed already.
    ///
    /// # Safety
    ///
    /// The object is VALID.
    pub(super) unsafe fn insert(&mut self, object: T::Object) {
        self.positions.entry(object.address()).or_insert_with(|| {
            // SAFETY: the object is VALID, and its size tells whether it has a prefix.
            self.entries.push(unsafe {
                Entry {
                    object,
                    size: match object.full_size() {
                        LARGE_OBJECT_BYTES.. => Large::of(object.address()).size(),
                        size => size,
                    },
                    name: object.type_name(),
                    type_bits: object.type_bits(),
                    field_count: object.get_fields().len(),
                    snapshot: None,
                }
            });
            self.entries.len() - 1
        });
    }

    /// Lists just what `roots` reach, and returns the entries whose places that leaves empty.
    ///
    /// # Safety
    ///
    /// The heap is VALID.
    pub(super) unsafe fn renew(&mut self, roots: &mut Roots<'_, T>) -> Vec<Entry<T>> {
        let mut departed = mem::take(&mut self.entries);
        self.positions.clear();
        self.snapshots.clear();
        // SAFETY: all that the roots of a VALID heap reach is VALID.
        unsafe {
            roots.enumerate_roots(&mut |_, slots| {
                let objects = slots.iter().filter_map(|&value| referent::<T>(value));
                objects.for_each(|object| self.insert(object));
            });
            // The entries are their own queue.
            let mut next = 0;
            while let Some(entry) = self.entries.get_mut(next) {
                entry.snapshot = Some(self.snapshots.len());
                for value in slots(entry.object.get_fields()).map(|slot| slot.read()) {
                    self.snapshots.push(value.to_bits());
                    if let Some(object) = referent::<T>(value) {
                        self.insert(object);
                    }
                }
                next += 1;
            }
        }
        departed.retain(|entry| self.get(entry.object.address()).is_none());
        departed
    }
}
