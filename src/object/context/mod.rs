//! All that a thread has for itself, in one allocation with one pointer to it.
//!
//! ```text
//! first use -> open -> the thread ends: collected, then closed -> its last user goes: freed
//! ```
//!
//! Some targets free every thread-local at thread exit and make it anew on the next use, so nothing
//! lives in one but that pointer. A closed context tracks nothing, and keeps no spare memory.
//!
//! Invariant LEASED: a context stays allocated while it is open, a [`Lease`] on it exists, or its
//! pool has a block out. Only the end of its thread closes it.

#[cfg(feature = "std")]
mod last_hook;
#[cfg(feature = "std")]
mod open;
#[cfg_attr(feature = "std", allow(dead_code, reason = "a thread-local serves"))]
mod slot;
#[cfg(feature = "std")]
mod thread_local;

use alloc::boxed::Box;
use core::alloc::Layout;
use core::any::Any;
use core::cell::{Cell, OnceCell};
use core::ops::Deref;
use core::ptr::{self, NonNull};

#[cfg(not(feature = "std"))]
use slot as storage;
pub use slot::{ThreadSlot, set_thread_slot};
#[cfg(feature = "std")]
use thread_local as storage;

use super::error::OutOfMemory;
use super::generations::Generations;
#[cfg(feature = "pool")]
use super::pool::Pool;
use super::tracked::Tracked;
use super::trashcan::Trashcan;
use crate::hint::{Modify, cold_path};

pub(crate) struct Context {
    #[cfg(feature = "pool")]
    pub(super) pool: Pool,
    /// Those of the thread's default space.
    pub(crate) generations: Generations,
    pub(super) trashcan: Trashcan,
    pub(crate) allocations: Allocations,
    /// The rest of the default space, once it has been used.
    pub(crate) space: Cell<Option<DefaultSpace>>,
    /// Called with the address of a value that has died with weak pointers to it.
    pub(crate) weak_callback: Cell<Option<fn(usize)>>,
    /// The state of whoever set the callback.
    pub(crate) weak_state: OnceCell<Box<dyn Any>>,
    leases: Cell<usize>,
    is_open: Cell<bool>,
}

#[derive(Clone, Copy)]
pub(crate) struct DefaultSpace {
    pub(crate) state: NonNull<()>,
    /// Collects at the end of the thread. If that is for the last time, it also detaches every
    /// object and gives up `state`. Returns false if it cannot, as a collection is running.
    pub(crate) end: fn(context: &Context, is_last: bool) -> bool,
}

/// What the thread has taken from the global allocator, if that reports it.
#[derive(Default)]
pub(crate) struct Allocations {
    /// Allocated less freed. Freeing what other threads made takes it no lower than zero.
    pub(crate) net_bytes: Cell<usize>,
    /// The least that `net_bytes` has been since a collection reset this.
    pub(crate) low_water: Cell<usize>,
    /// A rise of this much above `low_water` lowers the default space's thresholds.
    pub(crate) allowance: Cell<usize>,
}

impl Context {
    /// The thread's context if it is open and at hand, which is all that the fast paths ask. It
    /// lasts until user code runs.
    #[inline(always)]
    pub(crate) fn current<'a>() -> Option<&'a Self> {
        // SAFETY: the pointer is null or an open context's (LEASED).
        unsafe { storage::current().as_ref() }
    }

    /// The thread's context, open or closed, if it has one.
    #[inline]
    pub(crate) fn find() -> Option<Lease> {
        NonNull::new(storage::current().cast_mut())
            .or_else(storage::recover)
            .map(Lease::new)
    }

    /// The thread's context, made if need be. Without `std` there is none until the program has
    /// said where it lives.
    #[inline]
    pub(crate) fn find_or_create() -> Result<Option<Lease>, OutOfMemory> {
        match Self::find() {
            None if storage::is_available() => Self::create().map(Some),
            found => Ok(found),
        }
    }

    #[cold]
    #[inline(never)]
    fn create() -> Result<Lease, OutOfMemory> {
        let layout: Layout = Layout::new::<Self>();
        let place: NonNull<Self> =
            (storage::allocate(layout).map(NonNull::cast)).ok_or(OutOfMemory::new(layout))?;
        let context = Self {
            #[cfg(feature = "pool")]
            pool: Pool::new(place.cast()),
            generations: Generations::new(),
            trashcan: Trashcan::new(),
            allocations: Allocations::default(),
            space: Cell::new(None),
            weak_callback: Cell::new(None),
            weak_state: OnceCell::new(),
            leases: Cell::new(0),
            is_open: Cell::new(true),
        };
        // SAFETY: the memory is new, and has that layout.
        unsafe { place.write(context) };
        let lease: Lease = Lease::new(place);
        lease.generations.is_default.set(true);
        lease.generations.newest.close();
        if !storage::open(place) {
            lease.close();
        }
        Ok(lease)
    }

    #[inline]
    #[track_caller]
    pub(crate) fn assert_available() {
        assert!(
            storage::is_available(),
            "without `std` there is no default space until `cyclecut::set_thread_slot` has said where \
             it lives; call that at start-up, or make objects with `ObjectSpace::create`"
        );
    }

    pub(crate) fn is_open(&self) -> bool {
        self.is_open.get()
    }

    /// The generations that `object` is in. They last until user code runs.
    #[inline]
    pub(crate) fn generations_of(object: &Tracked) -> Option<&Generations> {
        if object.is_detached() {
            return None;
        }
        let home: *const Generations = object.vtable().home.cast();
        // SAFETY: the object is not detached, so its generations exist (HOME). If they are the
        // thread's own, its context is open (LEASED).
        unsafe { (home.as_ref()).or_else(|| Some(&Self::find()?.0.as_ref().generations)) }
    }

    /// Notes that the global allocator has handed out `bytes`, or taken back `-bytes`.
    #[inline]
    pub(crate) fn note_allocation(&self, bytes: isize) {
        let Allocations {
            net_bytes,
            low_water,
            allowance,
        } = &self.allocations;
        net_bytes.modify(|net| net.saturating_add_signed(bytes));
        if bytes < 0 {
            low_water.modify(|low| low.min(net_bytes.get()));
        } else if net_bytes.get() - low_water.get() >= allowance.get() {
            cold_path();
            self.generations.lower_thresholds();
        }
    }
}

/// Keeps a context allocated (LEASED).
pub(crate) struct Lease(NonNull<Context>);

impl Lease {
    /// `context` must be allocated, and this thread's.
    #[inline]
    pub(super) fn new(context: NonNull<Context>) -> Self {
        let lease = Self(context);
        lease.leases.modify(|leases| leases + 1);
        lease
    }

    /// What a hook does as the thread ends. Destructors of other thread-locals may abandon more
    /// cycles afterwards, unless this `is_last`.
    fn end_thread(&self, is_last: bool) {
        let has_ended: bool = (self.space.get()).is_none_or(|space| (space.end)(self, is_last));
        if is_last && has_ended {
            self.close();
        }
    }

    fn close(&self) {
        self.is_open.set(false);
        self.generations.is_default.set(false);
        #[cfg(feature = "pool")]
        self.pool.close();
        storage::close(self.0);
    }

    #[cold]
    fn free_if_unused(&self) {
        #[cfg(feature = "pool")]
        if !self.pool.is_empty() {
            return;
        }
        storage::forget(self.0);
        // SAFETY: nothing keeps the context (LEASED), and `create` allocated it with this layout.
        unsafe {
            ptr::drop_in_place(self.0.as_ptr());
            storage::free(self.0.cast(), Layout::new::<Context>());
        }
    }
}

impl Clone for Lease {
    fn clone(&self) -> Self {
        Self::new(self.0)
    }
}

impl Deref for Lease {
    type Target = Context;

    #[inline]
    fn deref(&self) -> &Context {
        // SAFETY: it is allocated (LEASED), and borrowed mutably only when it is dropped.
        unsafe { self.0.as_ref() }
    }
}

impl Drop for Lease {
    #[inline]
    fn drop(&mut self) {
        self.leases.modify(|leases| leases - 1);
        if !self.is_open() && self.leases.get() == 0 {
            self.free_if_unused();
        }
    }
}
