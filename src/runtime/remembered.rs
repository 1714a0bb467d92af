//! The old objects that may point at young ones.
//!
//! Invariant REMEMBERED: unless the set has overflowed, each pointer from an old object to a young
//! one is in a listed object or under a dirty card. A wholly listed object is not `WATCHED`, so it
//! is listed once.

use core::ptr::NonNull;

use super::graph::{OLD, TENURED, prefetch, subslice};
use super::space::{CARD_BYTES, Large};
use super::traits::{GcObject, GcTypes, HeaderOps, LARGE_OBJECT_BYTES};
use super::worklist::Worklist;

/// How many entries ahead of the scan an object is fetched into the cache.
const LOOKAHEAD: usize = 8;

pub(super) struct RememberedSet<T: GcTypes> {
    whole: Worklist<T::Object>,
    /// Large objects of which only the dirty cards need scanning.
    carded: Worklist<Large>,
    overflowed: bool,
}

impl<T: GcTypes> RememberedSet<T> {
    const FIELDS_PER_CARD: usize = CARD_BYTES / size_of::<T::Value>();

    pub(super) fn new(heap_limit: usize) -> Self {
        Self {
            whole: Worklist::new(heap_limit),
            carded: Worklist::new(heap_limit),
            overflowed: false,
        }
    }

    /// Whether an entry was lost for lack of memory, so that only a full marking is safe.
    pub(super) fn overflowed(&self) -> bool {
        self.overflowed
    }

    /// Records that `object` was given a young pointer, in the field `index` if that is known.
    ///
    /// # Safety
    ///
    /// The object is VALID, old and `WATCHED`.
    pub(super) unsafe fn insert(&mut self, object: T::Object, index: Option<usize>) {
        // SAFETY: the object is VALID, and its size tells whether it has a prefix.
        unsafe {
            match index {
                Some(index) if object.full_size() >= LARGE_OBJECT_BYTES => {
                    self.dirty_card(Large::of(object.address()), index);
                }
                _ => {
                    object.set_flags(OLD);
                    self.overflowed |= !self.whole.push(object);
                }
            }
        }
    }

    fn dirty_card(&mut self, large: Large, index: usize) {
        large.cards()[index / Self::FIELDS_PER_CARD].set(1);
        if !large.prefix().carded.get() {
            let listed = self.carded.push(large);
            large.prefix().carded.set(listed);
            self.overflowed |= !listed;
        }
    }

    /// Empties the set, passing `scan` every run of fields that may hold a young pointer.
    ///
    /// # Safety
    ///
    /// Nothing has been freed since the set was last emptied.
    pub(super) unsafe fn drain(&mut self, mut scan: impl FnMut(NonNull<[T::Value]>)) {
        let whole = self.whole.as_slice();
        for (position, object) in whole.iter().enumerate() {
            if let Some(upcoming) = whole.get(position + LOOKAHEAD) {
                prefetch(upcoming.address().as_ptr());
            }
            // SAFETY: the object is old, so it has not moved, and it has not been freed.
            unsafe {
                object.set_flags(TENURED);
                scan(object.get_fields());
            }
        }
        for large in self.carded.as_slice() {
            large.prefix().carded.set(false);
            // SAFETY: the object has not been freed.
            let fields = unsafe { T::Object::from_address(large.object()).get_fields() };
            for (position, card) in large.cards().iter().enumerate() {
                if card.get() != 0 {
                    card.set(0);
                    let start = position * Self::FIELDS_PER_CARD;
                    scan(subslice(fields, start, Self::FIELDS_PER_CARD));
                }
            }
        }
        self.whole.clear();
        self.carded.clear();
        self.overflowed = false;
    }
}
