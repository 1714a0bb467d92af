//! The size of an object, and where its bytes come from.

use alloc::alloc::{alloc, dealloc};
use core::alloc::Layout;
use core::ptr::NonNull;

use super::count::{Count, Flags};
use super::error::OutOfMemory;
#[cfg(all(feature = "sync", feature = "pool"))]
use super::recycler::Recycler;
#[cfg(feature = "pool")]
use super::{context::Context, context::Lease, pool};

/// Whether any object has a [`Descriptor`](super::descriptor::Descriptor).
pub(crate) const DESCRIBES: bool = cfg!(any(feature = "handle", feature = "inspect"));

/// Room for a pointer to any type.
pub(super) type WidePointer = [*const (); 2];

/// Where a block comes from.
#[derive(Clone, Copy)]
pub(crate) enum Source {
    /// This thread's pool if it has one for the size. The block goes back on the same thread.
    Thread,
    /// The global allocator, or blocks of its that were freed. Any thread may give one back.
    #[cfg(feature = "sync")]
    Global,
}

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
    #[inline]
    pub(crate) fn allocate(self, source: Source) -> Result<NonNull<u8>, OutOfMemory> {
        let start = match source {
            Source::Thread => allocate(self.layout),
            #[cfg(feature = "sync")]
            Source::Global => allocate_global(self.layout),
        };
        let start = start.ok_or(OutOfMemory::new(self.layout))?;
        // SAFETY: the offset is within the block, or at its end for a value of no size.
        Ok(unsafe { start.add(self.value_offset) })
    }

    /// # Safety
    ///
    /// `value` came from `allocate` of an equal block from this source, and is not used again.
    #[inline]
    pub(crate) unsafe fn free(self, source: Source, value: NonNull<u8>) {
        #[cfg(feature = "inspect")]
        if let Some(observer) = super::observer::observer() {
            observer.freed(value, !matches!(source, Source::Thread));
        }
        // SAFETY: this undoes what `allocate` did.
        unsafe {
            let start = value.sub(self.value_offset);
            match source {
                Source::Thread => free(start, self.layout),
                #[cfg(feature = "sync")]
                Source::Global => free_global(start, self.layout),
            }
        }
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

/// As `allocate`, for a block that any thread may free.
#[cfg(feature = "sync")]
#[inline]
fn allocate_global(layout: Layout) -> Option<NonNull<u8>> {
    #[cfg(feature = "pool")]
    if let Some(block) = recycler_for(layout).and_then(|recycler| recycler.take(layout.size())) {
        return Some(block);
    }
    // SAFETY: every block has a header, so its size is not zero.
    NonNull::new(unsafe { alloc(layout) })
}

/// # Safety
///
/// `start` came from `allocate_global` of `layout`, and is not used again.
#[cfg(feature = "sync")]
#[inline]
unsafe fn free_global(start: NonNull<u8>, layout: Layout) {
    // SAFETY: the global allocator made the block, with this layout.
    unsafe {
        #[cfg(feature = "pool")]
        if let Some(recycler) = recycler_for(layout) {
            return recycler.put(start, layout.size());
        }
        dealloc(start.as_ptr(), layout);
    }
}

/// The thread's, if that keeps such blocks. Loom's threads would share one.
#[cfg(all(feature = "sync", feature = "pool"))]
#[inline]
fn recycler_for<'a>(layout: Layout) -> Option<&'a Recycler> {
    if !Recycler::serves(layout) || cfg!(cyclecut_loom) {
        return None;
    }
    Some(&Context::current().or_else(Context::open)?.recycler)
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
