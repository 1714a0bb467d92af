//! Counts the bytes that the process holds from the system allocator.
//!
//! That takes in everything: object headers, the unused room in cyclecut's pool, the collector's
//! work lists and the interpreter's stacks. Unlike resident size, it means the same on every
//! platform, and its peak can be reset between two runs.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

static IN_USE: AtomicUsize = AtomicUsize::new(0);
static PEAK: AtomicUsize = AtomicUsize::new(0);

#[inline]
pub fn bytes_in_use() -> usize {
    IN_USE.load(Relaxed)
}

/// Runs `work`, and also returns the most bytes that were in use at any moment of it.
pub fn peak_during<R>(work: impl FnOnce() -> R) -> (R, usize) {
    PEAK.store(bytes_in_use(), Relaxed);
    (work(), PEAK.load(Relaxed))
}

struct Metered;

#[global_allocator]
static ALLOCATOR: Metered = Metered;

// SAFETY: every request goes to `System` unchanged.
unsafe impl GlobalAlloc for Metered {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: `System` asks of `layout` what this method asks of its caller.
        let block = unsafe { System.alloc(layout) };
        if !block.is_null() {
            let before = IN_USE.fetch_add(layout.size(), Relaxed);
            PEAK.fetch_max(before + layout.size(), Relaxed);
        }
        block
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        IN_USE.fetch_sub(layout.size(), Relaxed);
        // SAFETY: `alloc` got `block` from `System`, with this layout.
        unsafe { System.dealloc(block, layout) }
    }
}
