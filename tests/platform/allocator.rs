//! Counts the bytes that the whole process holds.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;
static HELD: AtomicUsize = AtomicUsize::new(0);

// SAFETY: `System` does the work.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        HELD.fetch_add(layout.size(), Relaxed);
        // SAFETY: the contract is the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        HELD.fetch_sub(layout.size(), Relaxed);
        // SAFETY: the contract is the same.
        unsafe { System.dealloc(block, layout) }
    }
}

pub(crate) fn held_bytes() -> usize {
    HELD.load(Relaxed)
}

/// Every test holds this, so that none adds to another's count.
pub(crate) fn take_turn() -> MutexGuard<'static, ()> {
    static TURN: Mutex<()> = Mutex::new(());
    TURN.lock().unwrap_or_else(PoisonError::into_inner)
}

/// What `malloc` has handed out, where it says. A thread's context comes straight from there.
pub(crate) fn system_bytes() -> usize {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        #[repr(C)]
        struct Mallinfo([u32; 10]);
        const UORDBLKS: usize = 7;
        unsafe extern "C" {
            safe fn mallinfo() -> Mallinfo;
        }
        mallinfo().0[UORDBLKS] as usize
    }
    #[cfg(not(all(target_os = "linux", target_env = "gnu")))]
    0
}
