//! The size of an object, and where its bytes come from.

use alloc::alloc::{alloc, dealloc};
use core::alloc::Layout;
use core::ptr::NonNull;

use super::count::{Count, Flags};
use super::error::OutOfMemory;
#[cfg(feature = "pool")]
use super::{context::Context, context::Lease, pool};

/// Whether any object has a [`Descriptor`](super::descriptor::Descriptor).
pub(crate) const DESCRIBES: bool = cfg!(any(feature = "handle", feature = "inspect"));

/// Room for a pointer to any type.
pub(super) type WidePointer = [*const (); 2];

/// The allocation behind one object.
#[derive(Clone, Copy)]
pub(crate) struct Block {
    layout: Layout,
    value_offset: usize,
}

impl Block {
    /// The block for a value and the header that `flags` describe, which if tracked is an `H`.
    ///
    /// # Panics
    ///
    /// If it would be larger than `isize::MAX` bytes.
    #[inline]
    pub(crate) fn new<H>(value: Layout, flags: Flags) -> Self {
        let header = if !flags.has(Flags::TRACKED) {
            let is_described: bool = DESCRIBES && flags.has(Flags::DESCRIBED);
            size_of::<Count>() + usize::from(is_described) * size_of::<*const ()>()
        } else if flags.has(Flags::WIDE) {
            size_of::<WidePointer>() + size_of::<H>()
        } else {
            size_of::<H>()
        };
        let align = value.align().max(align_of::<H>());
        let value_offset = header.next_multiple_of(align);
        let layout = Layout::from_size_align(value_offset.saturating_add(value.size()), align)
            .expect("capacity overflow: a `Cc` holds at most `isize::MAX` bytes, header included");
        Self {
            layout: layout.pad_to_align(),
            value_offset,
        }
    }

    #[cfg(feature = "inspect")]
    pub(crate) fn size(self) -> usize {
        self.layout.size()
    }

    /// Returns where the value goes.
    ///
    /// # Safety
    ///
    /// `source` returns new memory of the layout that it is given, which has a size.
    #[inline]
    pub(crate) unsafe fn allocate(
        self,
        source: impl FnOnce(Layout) -> Option<NonNull<u8>>,
    ) -> Result<NonNull<u8>, OutOfMemory> {
        let start: NonNull<u8> = source(self.layout).ok_or(OutOfMemory::new(self.layout))?;
        // SAFETY: the offset is within the block, or at its end for a value of no size.
        Ok(unsafe { start.add(self.value_offset) })
    }

    /// The start and the layout of the block around `value`.
    ///
    /// # Safety
    ///
    /// `value` came from `allocate` of an equal block.
    #[inline]
    pub(crate) unsafe fn around(self, value: NonNull<u8>) -> (NonNull<u8>, Layout) {
        // SAFETY: this undoes what `allocate` did.
        (unsafe { value.sub(self.value_offset) }, self.layout)
    }
}

/// `layout` starts with a header, and is padded to its alignment.
#[inline]
pub(crate) fn allocate(layout: Layout) -> Option<NonNull<u8>> {
    #[cfg(feature = "pool")]
    if pool::serves(layout) {
        return (Context::current().and_then(|context| context.pool.take(layout.size())))
            .or_else(|| refill(layout.size()));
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
        return unsafe { pool::free(start) }.into_iter().for_each(review);
    }
    // SAFETY: the global allocator made the block, with this layout.
    unsafe { dealloc(start.as_ptr(), layout) };
}

#[cfg(feature = "pool")]
#[cold]
#[inline(never)]
fn refill(size: usize) -> Option<NonNull<u8>> {
    Context::find_or_create().ok()??.pool.allocate(size)
}

/// A block may outlive its thread's pointer to the context, so the chunk says where that is.
#[cfg(feature = "pool")]
#[cold]
#[inline(never)]
fn review(chunk: pool::Changed) {
    Lease::new(chunk.home().cast()).pool.review(chunk);
}

/// Gives back the pool's spare memory that has lain unused since the last call.
pub(crate) fn trim_pool() {
    #[cfg(feature = "pool")]
    Context::current().inspect(|context| context.pool.trim());
}

/// The size of the object around `value`, whose header `flags` describe and if tracked is an `H`.
/// Measuring an unsized value takes a reference, so it is left out unless it is `readable`.
///
/// # Safety
///
/// A `readable` value is initialised, and has no `&mut` to it.
#[cfg(feature = "inspect")]
#[inline]
pub(crate) unsafe fn object_bytes<H, T: crate::trace::Pointee + ?Sized>(
    value: NonNull<T>,
    flags: Flags,
    readable: bool,
) -> usize {
    let layout = T::__layout_if_sized(crate::trace::Sealed)
        // SAFETY: the caller says so.
        .or_else(|| readable.then(|| Layout::for_value(unsafe { value.as_ref() })));
    Block::new::<H>(layout.unwrap_or(Layout::new::<()>()), flags).size()
}
