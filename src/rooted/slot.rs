//! The pinned slots that are a heap's roots.
//!
//! They form a ring through a slot in the heap itself. It is linked both ways, because slots
//! inside futures end in any order.

use core::cell::Cell;
use core::marker::PhantomPinned;
use core::pin::Pin;
use core::ptr::NonNull;

use super::header::{Owner, Raw};

/// The storage of one root, which [`let_root!`](super::let_root) pins.
pub struct Slot {
    /// `None` while the slot is on no ring. Its other fields then mean nothing.
    owner: Cell<Option<Owner>>,
    object: Cell<Raw>,
    prev: Cell<NonNull<Slot>>,
    next: Cell<NonNull<Slot>>,
    _pinned: PhantomPinned,
}

impl Slot {
    /// A slot on no ring.
    #[inline]
    pub const fn detached() -> Self {
        Self {
            owner: Cell::new(None),
            object: Cell::new(Raw::VACANT),
            prev: Cell::new(NonNull::dangling()),
            next: Cell::new(NonNull::dangling()),
            _pinned: PhantomPinned,
        }
    }

    #[inline]
    pub(super) fn owner(&self) -> Option<Owner> {
        self.owner.get()
    }

    /// Whoever writes here keeps CLOSED.
    #[inline]
    pub(super) fn object(&self) -> &Cell<Raw> {
        &self.object
    }

    #[inline]
    fn detach(&self) {
        if self.owner.take().is_some() {
            let (prev, next) = (self.prev.get(), self.next.get());
            // SAFETY: the neighbours are on the ring, so they are in place (RING).
            unsafe {
                prev.as_ref().next.set(next);
                next.as_ref().prev.set(prev);
            }
        }
    }
}

impl Drop for Slot {
    #[inline]
    fn drop(&mut self) {
        self.detach();
    }
}

/// The head of a ring. It has no owner, so it never detaches.
pub(super) struct Ring(Slot);

impl Ring {
    pub(super) const fn new() -> Self {
        Self(Slot::detached())
    }

    /// # Safety
    ///
    /// This comes before any other call. The ring does not move again, and `detach_all` comes
    /// before its drop.
    pub(super) unsafe fn close(&self) {
        self.0.prev.set(NonNull::from(&self.0));
        self.0.next.set(NonNull::from(&self.0));
    }

    /// Empties `slot` and makes it a root of `owner`, whose ring this is.
    #[inline]
    pub(super) fn attach<'root>(&self, slot: Pin<&'root mut Slot>, owner: Owner) -> &'root Slot {
        let slot = slot.into_ref().get_ref();
        slot.detach();
        let next = self.0.next.replace(NonNull::from(slot));
        // SAFETY: `next` is on the ring, so it is in place (RING).
        unsafe { next.as_ref() }.prev.set(NonNull::from(slot));
        slot.prev.set(NonNull::from(&self.0));
        slot.next.set(next);
        slot.object.set(Raw::VACANT);
        slot.owner.set(Some(owner));
        slot
    }

    /// `visit` must not run user code, which could end a slot.
    pub(super) fn for_each(&self, mut visit: impl FnMut(&Slot)) {
        let mut at = self.0.next.get();
        while at != NonNull::from(&self.0) {
            // SAFETY: the slot is on the ring, so it is in place (RING).
            let slot = unsafe { at.as_ref() };
            at = slot.next.get();
            visit(slot);
        }
    }

    pub(super) fn detach_all(&self) {
        self.for_each(Slot::detach);
    }
}
