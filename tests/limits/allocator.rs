//! A global allocator that a test can ration, for its own thread.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

thread_local! {
    static GRANTS: Cell<usize> = const { Cell::new(usize::MAX) };
    static REFUSALS: Cell<usize> = const { Cell::new(0) };
}

/// A larger request is always refused.
pub(crate) const LARGEST: usize = 1 << 28;

struct Rationed;

// SAFETY: it forwards to the system allocator, or fails.
unsafe impl GlobalAlloc for Rationed {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if layout.size() > LARGEST || GRANTS.get() == 0 && !std::thread::panicking() {
            REFUSALS.set(REFUSALS.get() + 1);
            return std::ptr::null_mut();
        }
        GRANTS.set(GRANTS.get().saturating_sub(1));
        // SAFETY: the contract is the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the contract is the same.
        unsafe { System.dealloc(block, layout) };
    }
}

#[global_allocator]
static ALLOCATOR: Rationed = Rationed;

/// Grants `work` so many allocations. Returns its result, and whether it was refused one.
pub(crate) fn rationed<R>(grants: usize, work: impl FnOnce() -> R) -> (R, bool) {
    REFUSALS.set(0);
    GRANTS.set(grants);
    let result = work();
    GRANTS.set(usize::MAX);
    (result, REFUSALS.get() != 0)
}

pub(crate) fn starved<R>(work: impl FnOnce() -> R) -> R {
    rationed(0, work).0
}

/// Calls `attempt` with 0, 1, 2… grants until it reports no refusal, and returns that number. Each
/// call has a new thread, and so no space and an empty pool.
pub(crate) fn at_each_allocation(attempt: impl Fn(usize) -> bool + Sync) -> usize {
    let is_refused = |grants| std::thread::scope(|s| s.spawn(|| attempt(grants)).join().unwrap());
    (0..1000).find(|&grants| !is_refused(grants)).unwrap()
}
