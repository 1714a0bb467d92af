//! The locks that a trial of shared objects has looked through.

use alloc::vec::Vec;

use super::erased::Erased;

/// Room for any guard: a wide pointer and one word more.
type Guard = [*const (); 3];

#[derive(Default)]
pub(crate) struct HeldLocks(Vec<Erased<Guard>>);

impl HeldLocks {
    pub(crate) fn capacity(&self) -> usize {
        self.0.capacity()
    }

    /// # Safety
    ///
    /// The lock stays in place for as long as its object is pinned and the locks around it are held.
    /// Those are pushed later.
    #[inline]
    pub(super) unsafe fn push<G>(&mut self, guard: G) {
        // SAFETY: the owner calls `release` before it unpins an object.
        self.0.push(unsafe { Erased::new(guard) });
    }

    /// Releases them in order, and so each before the lock that it lies in.
    pub(crate) fn release(&mut self) {
        self.0.clear();
    }
}
