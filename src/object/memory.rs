//! The size of an object, and where its bytes come from.

use alloc::alloc::{alloc, dealloc, handle_alloc_error};
use core::alloc::Layout;
use core::ptr::NonNull;

use super::count::{Count, Flags};
#[cfg(feature = "pool")]
use super::pool;
use super::tracked::GcHeader;

/// Room for a pointer to any type.
pub(super) type WidePointer = [*const (); 2];

/// The allocation behind one object.
#[derive(Clone, Copy)]
pub(super) struct Block {
    layout: Layout,
    value_offset: usize,
}

impl Block {
    /// The block for a value and the header that `flags` describe.
    ///
    /// # Panics
    ///
    /// If it would be larger than `isize::MAX` bytes.
    #[inline]
    pub(super) fn new(value: Layout, flags: Flags) -> Self {
        let header = if !flags.has(Flags::TRACKED) {
            size_of::<Count>()
        } else if flags.has(Flags::WIDE) {
            size_of::<WidePointer>() + size_of::<GcHeader>()
        } else {
            size_of::<GcHeader>()
        };
        let align = value.align().max(align_of::<GcHeader>());
        let value_offset = header.next_multiple_of(align);
        let layout = Layout::from_size_align(value_offset.saturating_add(value.size()), align)
            .expect("capacity overflow: a `Cc` holds at most `isize::MAX` bytes, header included");
        Self {
            layout: layout.pad_to_align(),
            value_offset,
        }
    }

    /// Returns where the value goes.
    #[inline]
    pub(super) fn allocate(self) -> NonNull<u8> {
        let Some(start) = allocate(self.layout) else {
            handle_alloc_error(self.layout)
        };
        // SAFETY: the offset is within the block, or at its end for a value of no size.
        unsafe { start.add(self.value_offset) }
    }

    /// # Safety
    ///
    /// `value` came from `allocate` of an equal block on this thread, and is not used again.
    #[inline]
    pub(super) unsafe fn free(self, value: NonNull<u8>) {
        // SAFETY: this undoes the offset that `allocate` added.
        unsafe { free(value.sub(self.value_offset), self.layout) };
    }
}

/// `layout` starts with a header, and is padded to its alignment.
#[inline]
pub(crate) fn allocate(layout: Layout) -> Option<NonNull<u8>> {
    #[cfg(feature = "pool")]
    if pool::serves(layout) {
        return pool::allocate(layout);
    }
    // SAFETY: every block has a header, so its size is not zero.
    NonNull::new(unsafe { alloc(layout) })
}

/// # Safety
///
/// `start` came from `allocate` of `layout` on this thread, and is not used again.
#[inline]
pub(crate) unsafe fn free(start: NonNull<u8>, layout: Layout) {
    #[cfg(feature = "pool")]
    if pool::serves(layout) {
        // SAFETY: the same test sent the allocation to the pool.
        return unsafe { pool::free(start) };
    }
    // SAFETY: the global allocator made the block, with this layout.
    unsafe { dealloc(start.as_ptr(), layout) };
}

/// Gives back the pool's spare memory that has lain unused since the last call.
pub(crate) fn trim_pool() {
    #[cfg(feature = "pool")]
    pool::trim();
}
