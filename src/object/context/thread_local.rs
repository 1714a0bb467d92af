//! Where a thread keeps its context, with `std`.

use core::alloc::{GlobalAlloc, Layout};
use core::cell::Cell;
use core::ptr::{self, NonNull};
use std::alloc::System;

pub(super) use super::open::current;
use super::open::{end_thread, set_open};
use super::{Context, last_hook};

std::thread_local! {
    /// A closed context that still has users.
    static CLOSED: Cell<Option<NonNull<Context>>> = const { Cell::new(None) };
    static FIRST_HOOK: FirstHook = const { FirstHook(Cell::new(None)) };
}

/// Collects while the thread-locals that were set up earlier are still there for destructors to use.
struct FirstHook(Cell<Option<NonNull<Context>>>);

impl Drop for FirstHook {
    fn drop(&mut self) {
        if let Some(context) = self.0.get() {
            let is_last: bool = !last_hook::arm(context);
            end_thread(context, is_last);
        }
    }
}

/// Finds a context that `current` does not. Until one is closed, one of the hooks always has it.
#[cold]
#[inline(never)]
pub(super) fn recover() -> Option<NonNull<Context>> {
    let first = || FIRST_HOOK.try_with(|hook| hook.0.get()).ok()?;
    let open: Option<NonNull<Context>> = last_hook::context().or_else(first);
    (open.inspect(|context| set_open(context.as_ptr())))
        .or_else(|| CLOSED.try_with(Cell::get).ok()?)
}

pub(super) fn is_available() -> bool {
    true
}

/// Returns false if it is too late for anything to close the context.
pub(super) fn open(context: NonNull<Context>) -> bool {
    set_open(context.as_ptr());
    (FIRST_HOOK.try_with(|hook| hook.0.set(Some(context)))).is_ok()
}

pub(super) fn close(context: NonNull<Context>) {
    set_open(ptr::null());
    last_hook::disarm();
    let _ = CLOSED.try_with(|closed| closed.set(Some(context)));
}

pub(super) fn forget(context: NonNull<Context>) {
    let _ = CLOSED.try_with(|closed| closed.set(closed.get().filter(|&other| other != context)));
}

/// As std does for its own thread-locals, this leaves the global allocator out, which may use them.
pub(super) fn allocate(layout: Layout) -> Option<NonNull<u8>> {
    // SAFETY: a context is not empty.
    NonNull::new(unsafe { System.alloc(layout) })
}

/// # Safety
///
/// `block` came from `allocate` of `layout`.
pub(super) unsafe fn free(block: NonNull<u8>, layout: Layout) {
    // SAFETY: the caller says so.
    unsafe { System.dealloc(block.as_ptr(), layout) };
}
