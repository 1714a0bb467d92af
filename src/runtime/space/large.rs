//! Large objects: one allocation each, never moved.
//!
//! ```text
//! | Prefix | the object | one card byte per 512 bytes of the object |
//! ```
//!
//! Invariant PREFIXED: a `Large` points at the initialized prefix of an allocation that its space
//! still holds.

use core::alloc::Layout;
use core::cell::Cell;
use core::iter;
use core::ptr::NonNull;

/// The part of a large object that one write makes a young collection scan.
pub(in crate::runtime) const CARD_BYTES: usize = 512;

/// The collector's record of a large object. All-zero bytes are a valid one.
#[repr(align(16))]
pub(in crate::runtime) struct Prefix {
    next: Cell<Option<NonNull<Prefix>>>,
    size: usize,
    pub(in crate::runtime) marked: Cell<bool>,
    /// Whether the remembered set lists this object as having dirty cards.
    pub(in crate::runtime) carded: Cell<bool>,
    /// While marking: how many fields have been scanned, and the next object that has some left.
    pub(in crate::runtime) scanned: Cell<usize>,
    next_unscanned: Cell<Option<NonNull<Prefix>>>,
}

#[derive(Clone, Copy)]
pub(in crate::runtime) struct Large(NonNull<Prefix>);

impl Large {
    /// The allocation that an object of `size` bytes needs, unless that overflows.
    pub(super) fn layout_for(size: usize) -> Option<Layout> {
        let total = size.checked_add(size_of::<Prefix>() + size.div_ceil(CARD_BYTES))?;
        Layout::from_size_align(total, align_of::<Prefix>()).ok()
    }

    /// # Safety
    ///
    /// `memory` is a zeroed allocation of `layout_for(size)`, held for as long as this is used.
    pub(super) unsafe fn new(memory: NonNull<u8>, size: usize) -> Self {
        let prefix = memory.cast::<Prefix>();
        // SAFETY: the allocation starts with room for a prefix.
        unsafe { (*prefix.as_ptr()).size = size };
        Self(prefix)
    }

    /// # Safety
    ///
    /// `object` is a large object that has not been released.
    pub(in crate::runtime) unsafe fn of(object: NonNull<u8>) -> Self {
        // SAFETY: the prefix comes just before the object, in the same allocation.
        Self(unsafe { object.cast::<Prefix>().sub(1) })
    }

    pub(in crate::runtime) fn prefix(&self) -> &Prefix {
        // SAFETY: PREFIXED, and what changes in a prefix is in cells.
        unsafe { self.0.as_ref() }
    }

    pub(in crate::runtime) fn object(self) -> NonNull<u8> {
        // SAFETY: the object follows the prefix (PREFIXED).
        unsafe { self.0.add(1).cast() }
    }

    pub(in crate::runtime) fn size(self) -> usize {
        self.prefix().size
    }

    /// One byte per card: nonzero if it may hold a young pointer.
    pub(in crate::runtime) fn cards(&self) -> &[Cell<u8>] {
        // SAFETY: the cards follow the object, and were zeroed with it (PREFIXED).
        unsafe {
            let first = self.object().add(self.size()).cast();
            NonNull::slice_from_raw_parts(first, self.size().div_ceil(CARD_BYTES)).as_ref()
        }
    }

    pub(super) fn allocation(self) -> (NonNull<u8>, Layout) {
        let layout = Self::layout_for(self.size()).expect("it was allocated with this layout");
        (self.0.cast(), layout)
    }

    /// Puts this object in front of the marker's list of those with fields left to scan.
    pub(in crate::runtime) fn set_next_unscanned(self, next: Option<Self>) {
        self.prefix().next_unscanned.set(next.map(|large| large.0));
    }

    pub(in crate::runtime) fn next_unscanned(self) -> Option<Self> {
        self.prefix().next_unscanned.get().map(Self)
    }
}

/// A stack of large objects, linked through their prefixes so that it never allocates.
#[derive(Default)]
pub(super) struct LargeList(Option<Large>);

impl LargeList {
    pub(super) fn push(&mut self, large: Large) {
        large.prefix().next.set(self.0.map(|first| first.0));
        self.0 = Some(large);
    }

    pub(super) fn pop(&mut self) -> Option<Large> {
        let large = self.0?;
        self.0 = large.prefix().next.get().map(Large);
        Some(large)
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = Large> + use<> {
        iter::successors(self.0, |large| large.prefix().next.get().map(Large))
    }
}
