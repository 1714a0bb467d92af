//! Lets the schedule follow what a thread really allocates.

use core::alloc::{GlobalAlloc, Layout};

use crate::object::Context;

/// Smaller blocks are not counted. Where a thread-local is allocated, it is one of these.
const MIN_BYTES: usize = 2 * size_of::<usize>() + 1;

/// Wraps the global allocator, so that a thread's collections follow all that it allocates.
///
/// Without it they follow what `Trace` can see. With it they also see skipped fields, the captures of
/// closures, other crates' buffers, and old objects that grow. A memory limit then covers the whole
/// thread.
///
/// ```
/// use cyclecut::CountingAllocator;
///
/// #[global_allocator]
/// static ALLOCATOR: CountingAllocator<std::alloc::System> = CountingAllocator(std::alloc::System);
/// ```
///
/// A thread is counted from its first use of this crate, and for its default space only. Memory that
/// one thread allocates and another frees stays on the first one's count, and comes off the second's. Blocks of up to two words
/// are left out.
#[derive(Clone, Copy, Debug, Default)]
pub struct CountingAllocator<A>(pub A);

#[inline]
fn note(freed: usize, allocated: usize) {
    let counted = |bytes: usize| if bytes < MIN_BYTES { 0 } else { bytes as isize };
    if freed.max(allocated) >= MIN_BYTES {
        Context::current()
            .inspect(|context| context.note_allocation(counted(allocated) - counted(freed)));
    }
}

#[inline]
fn noted(block: *mut u8, freed: usize, allocated: usize) -> *mut u8 {
    if !block.is_null() {
        note(freed, allocated);
    }
    block
}

// SAFETY: each call is passed on unchanged, and counting neither allocates again nor panics.
unsafe impl<A: GlobalAlloc> GlobalAlloc for CountingAllocator<A> {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the demands are the same.
        noted(unsafe { self.0.alloc(layout) }, 0, layout.size())
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the demands are the same.
        noted(unsafe { self.0.alloc_zeroed(layout) }, 0, layout.size())
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the demands are the same.
        noted(
            unsafe { self.0.realloc(block, layout, size) },
            layout.size(),
            size,
        )
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        note(layout.size(), 0);
        // SAFETY: the demands are the same.
        unsafe { self.0.dealloc(block, layout) };
    }
}
