//! The context: owner of a heap, and the token that reads and writes borrow.

use core::fmt;

use super::heap::{Heap, State};

/// A heap of objects. Dropping it frees them all, rooted or not.
///
/// Reading an object and collecting borrow the context; editing borrows it mutably. A root does
/// not borrow it. It stays on the thread that made it.
pub struct GcCtx {
    heap: Heap,
}

impl GcCtx {
    /// Makes an empty context.
    #[must_use]
    pub fn new() -> Self {
        let heap = Heap::create();
        Self { heap }
    }

    /// Frees every object that no root reaches, and returns how many there were.
    ///
    /// References to objects and their fields stay valid. Called from a destructor that a
    /// collection is running, it returns 0.
    ///
    /// # Panics
    ///
    /// If the destructor of a plain field does. The rest of the garbage is freed first.
    pub fn collect(&self) -> usize {
        // SAFETY: `self` is the shared borrow.
        unsafe { self.state().collect() }
    }

    /// Collects if there are twice as many objects as survived the last collection, and a few
    /// thousand at least. Returns the number freed. It is cheap enough to call in a hot loop.
    ///
    /// # Panics
    ///
    /// As [`collect`](Self::collect).
    #[inline]
    pub fn collect_if_due(&self) -> usize {
        if self.state().is_due() {
            self.collect()
        } else {
            0
        }
    }

    /// The number of objects, garbage included.
    #[must_use]
    pub fn len(&self) -> usize {
        self.state().len()
    }

    /// Whether there are no objects.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    #[inline]
    pub(super) fn heap(&self) -> Heap {
        self.heap
    }

    #[inline]
    fn state(&self) -> &State {
        // SAFETY: the heap lives as long as its context.
        unsafe { self.heap.state() }
    }
}

impl Default for GcCtx {
    fn default() -> Self {
        Self::new()
    }
}

impl Drop for GcCtx {
    fn drop(&mut self) {
        // SAFETY: the context is the heap's first holder.
        unsafe { self.heap.release() };
    }
}

impl fmt::Debug for GcCtx {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("GcCtx").field("len", &self.len()).finish()
    }
}
