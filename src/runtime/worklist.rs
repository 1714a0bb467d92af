//! A stack that reports, instead of aborting, when it cannot grow.
//!
//! Left to itself a mark stack can grow as large as the heap, so under a limit it has a bound.
//! Marking has to scan the heap again only after filling the stack with fields that it had not
//! read before, which can happen about `SHARE_OF_LIMIT` times.

use std::vec::Vec;

/// The room that is kept between collections, so that one can run with no memory to spare.
const RESERVED_ENTRIES: usize = 1024;
/// A stack that has grown beyond this gives its memory back.
const RETAINED_ENTRIES: usize = 64 * 1024;
/// A stack takes at most one part in this many of the heap's limit...
const SHARE_OF_LIMIT: usize = 16;
/// ...or this many entries, which the fields of a few small objects do not fill.
const LEAST_BOUND: usize = 4 * RESERVED_ENTRIES;

pub(super) struct Worklist<E> {
    entries: Vec<E>,
    max_entries: usize,
}

impl<E> Worklist<E> {
    /// A stack for a heap of at most `heap_limit` bytes.
    pub(super) fn new(heap_limit: usize) -> Self {
        Self {
            entries: Self::reserve(),
            max_entries: (heap_limit / SHARE_OF_LIMIT / size_of::<E>().max(1)).max(LEAST_BOUND),
        }
    }

    fn reserve() -> Vec<E> {
        let mut entries = Vec::new();
        // Without the reserve a collection is slower when memory is short, and still right.
        let _ = entries.try_reserve(RESERVED_ENTRIES);
        entries
    }

    /// Returns whether there was room.
    #[inline(always)]
    #[must_use]
    pub(super) fn push(&mut self, entry: E) -> bool {
        if self.entries.len() == self.entries.capacity() && !self.grow() {
            return false;
        }
        let length = self.entries.len();
        // SAFETY: there is spare capacity, and the entry is written before it is counted.
        unsafe {
            self.entries.as_mut_ptr().add(length).write(entry);
            self.entries.set_len(length + 1);
        }
        true
    }

    #[cold]
    fn grow(&mut self) -> bool {
        let length = self.entries.len();
        let growth = length.max(1).min(self.max_entries.saturating_sub(length));
        growth > 0 && self.entries.try_reserve_exact(growth).is_ok()
    }

    #[inline(always)]
    pub(super) fn pop(&mut self) -> Option<E> {
        self.entries.pop()
    }

    pub(super) fn as_slice(&self) -> &[E] {
        &self.entries
    }

    pub(super) fn clear(&mut self) {
        self.entries.clear();
        if self.entries.capacity() > RETAINED_ENTRIES {
            self.entries = Self::reserve();
        }
    }
}
