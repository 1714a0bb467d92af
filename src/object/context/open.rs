//! The thread-local that points at the open context. It may be reset to null at any point of the
//! thread's exit.

use core::cell::Cell;
use core::ptr::{self, NonNull};

use super::{Context, Lease};

std::thread_local!(static OPEN: Cell<*const Context> = const { Cell::new(ptr::null()) });

#[inline(always)]
pub(super) fn current() -> *const Context {
    OPEN.try_with(Cell::get).unwrap_or(ptr::null())
}

pub(super) fn set_open(context: *const Context) {
    let _ = OPEN.try_with(|open| open.set(context));
}

/// What either hook does. `context` must be open, and this thread's.
pub(super) fn end_thread(context: NonNull<Context>, is_last: bool) {
    set_open(context.as_ptr());
    Lease::new(context).end_thread(is_last);
}
