//! A stack that reports, instead of aborting, when it cannot grow.

use std::vec::Vec;

/// The room that is kept between collections, so that one can run with no memory to spare.
const RESERVED_ENTRIES: usize = 1024;
/// A stack that has grown beyond this gives its memory back.
const RETAINED_ENTRIES: usize = 64 * 1024;

pub(super) struct Worklist<E> {
    entries: Vec<E>,
}

impl<E> Worklist<E> {
    pub(super) fn new() -> Self {
        let mut entries = Vec::new();
        // Without the reserve a collection is slower when memory is short, and still right.
        let _ = entries.try_reserve(RESERVED_ENTRIES);
        Self { entries }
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
        self.entries.try_reserve(1).is_ok()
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
            *self = Self::new();
        }
    }
}
