//! Where a thread keeps its context, without `std`: in a slot that the program points out.

use alloc::alloc::{alloc, dealloc};
use core::alloc::Layout;
use core::cell::Cell;
use core::ptr::{self, NonNull};
use core::sync::atomic::{AtomicPtr, Ordering};
use core::{fmt, mem};

use super::{Context, Lease};

type Locate = fn() -> &'static ThreadSlot;

/// Null, or a [`Locate`].
static LOCATE: AtomicPtr<()> = AtomicPtr::new(ptr::null_mut());

/// Holds one thread's default space, in a program without `std`. See [`set_thread_slot`].
pub struct ThreadSlot(Cell<*const Context>);

// SAFETY: it is read and written only by the thread that `set_thread_slot` gives it to.
unsafe impl Sync for ThreadSlot {}

impl ThreadSlot {
    /// An empty slot. The space is made when the thread first needs it.
    #[must_use]
    pub const fn new() -> Self {
        Self(Cell::new(ptr::null()))
    }

    /// Does what the end of a thread does with `std`: collects the space, and gives its memory back.
    /// Pointers that are left stay valid. The slot may then serve another thread.
    ///
    /// # Safety
    ///
    /// This is the slot of the calling thread, and the caller is no destructor, finalizer or `trace`.
    pub unsafe fn clear(&self) {
        if let Some(context) = NonNull::new(self.0.get().cast_mut()) {
            Lease::new(context).end_thread(true);
        }
    }
}

impl Default for ThreadSlot {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for ThreadSlot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ThreadSlot").finish_non_exhaustive()
    }
}

/// Says where each thread's default space lives, so that [`Cc::new`](crate::Cc::new) and
/// [`collect_thread_cycles`](crate::collect_thread_cycles) work without `std`. With `std` a
/// thread-local serves, and this changes nothing.
///
/// ```
/// use cyclecut::{Cc, ThreadSlot, set_thread_slot};
///
/// static SLOT: ThreadSlot = ThreadSlot::new();
/// // SAFETY: this program has one thread, and no interrupt handler of it uses a `Cc`.
/// unsafe { set_thread_slot(|| &SLOT) };
/// assert_eq!(*Cc::new(7), 7);
/// ```
///
/// # Safety
///
/// `locate` always gives one thread the same slot, and no two threads the same one. A task or an
/// interrupt handler that can preempt another counts as a thread. It must not use a `Cc` itself.
///
/// # Panics
///
/// Without `std`, if it has been called before.
pub unsafe fn set_thread_slot(locate: fn() -> &'static ThreadSlot) {
    assert!(
        cfg!(feature = "std") || !is_available(),
        "`set_thread_slot` was called twice; call it once, at start-up"
    );
    LOCATE.store(locate as *mut (), Ordering::Release);
}

#[inline]
fn slot() -> Option<&'static ThreadSlot> {
    let locate: NonNull<()> = NonNull::new(LOCATE.load(Ordering::Acquire))?;
    // SAFETY: `set_thread_slot` stored a function of this type.
    Some(unsafe {
        mem::transmute::<*mut (), Locate>(locate.as_ptr())
    }())
}

#[inline]
pub(super) fn current() -> *const Context {
    slot().map_or(ptr::null(), |slot| slot.0.get())
}

/// A slot loses nothing, and does not keep a closed context.
pub(super) fn recover() -> Option<NonNull<Context>> {
    None
}

pub(super) fn is_available() -> bool {
    !LOCATE.load(Ordering::Acquire).is_null()
}

pub(super) fn open(context: NonNull<Context>) -> bool {
    slot().map(|slot| slot.0.set(context.as_ptr())).is_some()
}

pub(super) fn close(_: NonNull<Context>) {
    slot().inspect(|slot| slot.0.set(ptr::null()));
}

pub(super) fn forget(_: NonNull<Context>) {}

pub(super) fn allocate(layout: Layout) -> Option<NonNull<u8>> {
    // SAFETY: a context is not empty.
    NonNull::new(unsafe { alloc(layout) })
}

/// # Safety
///
/// `block` came from `allocate` of `layout`.
pub(super) unsafe fn free(block: NonNull<u8>, layout: Layout) {
    // SAFETY: the caller says so.
    unsafe { dealloc(block.as_ptr(), layout) };
}
