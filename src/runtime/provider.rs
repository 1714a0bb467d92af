//! Where a heap's memory comes from.

use core::alloc::{GlobalAlloc, Layout};
use core::ptr::NonNull;
use std::alloc::System;

/// A source of memory for a heap.
///
/// A heap asks for blocks of up to 256 KiB that are aligned to their size, and for one piece per
/// large object. It gives all of them back by the time it is dropped. A refusal is no error: the
/// heap collects, and fails the allocation only if that makes no room.
///
/// # Safety
///
/// Memory that is handed out fits the layout, and is the caller's alone to read and write until it
/// is released or the provider is dropped. Moving the provider does not move it.
pub unsafe trait MemoryProvider {
    /// Hands out uninitialized memory, or refuses.
    fn allocate(&mut self, layout: Layout) -> Option<NonNull<u8>>;

    /// Hands out zeroed memory, or refuses.
    fn allocate_zeroed(&mut self, layout: Layout) -> Option<NonNull<u8>> {
        let memory = self.allocate(layout)?;
        // SAFETY: by the trait's contract the memory is ours, and this large.
        unsafe { memory.write_bytes(0, layout.size()) };
        Some(memory)
    }

    /// Takes memory back.
    ///
    /// # Safety
    ///
    /// `memory` came from this provider with this `layout`, and is not used again.
    unsafe fn release(&mut self, memory: NonNull<u8>, layout: Layout);
}

/// Memory from the C library: `mmap` for pieces of 128 KiB or more on Unix, so that what a heap
/// gives back reaches the operating system, and `malloc` for the rest.
#[derive(Debug, Default)]
pub struct LibcMemoryProvider {
    #[cfg(all(unix, not(miri)))]
    pages: super::pages::Pages,
}

impl LibcMemoryProvider {
    /// A provider that holds no memory yet.
    pub fn new() -> Self {
        Self::default()
    }

    fn obtain(&mut self, layout: Layout, zeroed: bool) -> Option<NonNull<u8>> {
        #[cfg(all(unix, not(miri)))]
        if super::pages::suits(layout) {
            return self.pages.map(layout);
        }
        if layout.size() == 0 {
            return None;
        }
        // SAFETY: the size is not zero.
        NonNull::new(unsafe {
            if zeroed {
                System.alloc_zeroed(layout)
            } else {
                System.alloc(layout)
            }
        })
    }
}

// SAFETY: each piece is a fresh mapping, which is zeroed, or comes from the system's allocator.
unsafe impl MemoryProvider for LibcMemoryProvider {
    fn allocate(&mut self, layout: Layout) -> Option<NonNull<u8>> {
        self.obtain(layout, false)
    }

    fn allocate_zeroed(&mut self, layout: Layout) -> Option<NonNull<u8>> {
        self.obtain(layout, true)
    }

    unsafe fn release(&mut self, memory: NonNull<u8>, layout: Layout) {
        #[cfg(all(unix, not(miri)))]
        if super::pages::suits(layout) {
            // SAFETY: this layout was mapped, and the caller is done with it.
            return unsafe { self.pages.unmap(memory, layout) };
        }
        // SAFETY: this layout came from `System`, and the caller is done with it.
        unsafe { System.dealloc(memory.as_ptr(), layout) }
    }
}
