//! The header of a tracked object, and the collector's view of one: any type, through a vtable.
//!
//! ```text
//! untracked                                                           | count | value |
//! tracked                      | segment | vtable | index, slot, flags | count | value |
//! made unsized  | wide pointer | segment | vtable | index, slot, flags | count | value |
//! ```

use core::ptr::{self, NonNull};
use core::sync::atomic::{AtomicBool, AtomicPtr, AtomicU8, AtomicU32, Ordering::Relaxed};

use super::count::Count;
#[cfg(feature = "inspect")]
use crate::object::facts::Facts;
use crate::trace::Tracer;

/// Only the count word orders anything. The other fields are atomic because the collector of any
/// space may read them, to learn that the object is not its own.
#[repr(C)]
pub(super) struct Header {
    /// The segment that lists the object, or null.
    segment: AtomicPtr<()>,
    vtable: &'static Vtable,
    /// Its place in the last graph that had it.
    index: AtomicU32,
    /// Its place in the segment.
    slot: AtomicU8,
    /// A [`Kind`].
    kind: AtomicU8,
    /// The object has had its value, which an object from `new_uninit` has not.
    is_complete: AtomicBool,
    /// The value may have finalizers, and they have not run.
    may_finalize: AtomicBool,
    count: Count,
}

/// Whether an object is a weak map's entry.
enum Kind {
    Ordinary,
    /// Its map is one of its owners.
    Entry,
    /// Its map has let go of it, or is about to. A search for handles may still own it.
    RemovedEntry,
}

// The count word ends where the value begins.
const _: () =
    assert!(core::mem::offset_of!(Header, count) + size_of::<Count>() == size_of::<Header>());
// Loom's atomics are larger than the real ones.
#[cfg(not(cyclecut_loom))]
const _: () =
    assert!(size_of::<Header>() == 2 * size_of::<usize>() + 16 && size_of::<Count>() == 8);

/// The operations on one type of object.
pub(super) struct Vtable {
    pub(super) trace: unsafe fn(Tracked, &mut Tracer<'_>),
    /// Runs the finalizers if told to, and returns whether there are any.
    pub(super) finalize: unsafe fn(Tracked, bool) -> bool,
    pub(super) drop_value: unsafe fn(Tracked),
    pub(super) release: unsafe fn(Tracked),
    pub(super) release_weak: unsafe fn(Tracked),
    /// A wide pointer to the value lies before the header.
    pub(super) is_wide: bool,
    pub(super) type_name: fn() -> &'static str,
    /// The size of the object, given whether its value may be read.
    #[cfg(feature = "inspect")]
    pub(super) bytes: unsafe fn(Tracked, bool) -> usize,
}

/// A pointer to a [`Header`]. Its methods rely on ALLOCATED.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Tracked(NonNull<Header>);

// SAFETY: the header is all atomics and constants, and the value is SHAREABLE.
unsafe impl Send for Tracked {}

impl Tracked {
    /// # Safety
    ///
    /// `header` points at a `Header`, may access its whole object, and is used as ALLOCATED says.
    #[inline]
    pub(super) unsafe fn from_raw(header: NonNull<()>) -> Self {
        Self(header.cast())
    }

    #[inline]
    pub(super) fn as_raw(self) -> NonNull<()> {
        self.0.cast()
    }

    /// Writes the header of an object that is in no space.
    ///
    /// # Safety
    ///
    /// Nothing else refers to the object yet.
    #[inline]
    pub(super) unsafe fn initialise(self, vtable: &'static Vtable) {
        let header = Header {
            segment: AtomicPtr::new(ptr::null_mut()),
            vtable,
            index: AtomicU32::new(u32::MAX),
            slot: AtomicU8::new(0),
            kind: AtomicU8::new(Kind::Ordinary as u8),
            is_complete: AtomicBool::new(false),
            may_finalize: AtomicBool::new(false),
            count: Count::new(true),
        };
        // SAFETY: the header is allocated (ALLOCATED), and the caller's alone.
        unsafe { self.0.write(header) };
    }

    #[inline]
    fn header(&self) -> &Header {
        // SAFETY: the header is allocated (ALLOCATED), and is changed only through its atomics.
        unsafe { self.0.as_ref() }
    }

    #[inline]
    pub(super) fn count(&self) -> &Count {
        &self.header().count
    }

    #[inline]
    pub(super) fn is_wide(self) -> bool {
        self.header().vtable.is_wide
    }

    /// Another thread may still be dropping a pointer to an entry when it dies.
    pub(super) fn is_entry(self) -> bool {
        self.header().kind.load(Relaxed) != Kind::Ordinary as u8
    }

    /// If so, the map was among the owners that the caller's pin saw.
    pub(super) fn is_in_map(self) -> bool {
        self.header().kind.load(Relaxed) == Kind::Entry as u8
    }

    pub(super) fn set_entry(self) {
        self.header().kind.store(Kind::Entry as u8, Relaxed);
    }

    /// The map calls this before it drops its pointer, which publishes the change.
    pub(super) fn set_removed(self) {
        self.header().kind.store(Kind::RemovedEntry as u8, Relaxed);
    }

    /// Has the finalizers run again, if the object has a value.
    pub(super) fn rearm_finalizers(self) {
        (self.header().may_finalize).fetch_or(self.was_enrolled(), Relaxed);
    }

    /// Notes that the value is now initialised.
    #[inline]
    pub(super) fn complete(self, may_finalize: bool) {
        self.header().is_complete.store(true, Relaxed);
        self.header().may_finalize.store(may_finalize, Relaxed);
    }

    #[inline]
    pub(super) fn was_enrolled(self) -> bool {
        self.header().is_complete.load(Relaxed)
    }

    #[inline]
    pub(super) fn may_finalize(self) -> bool {
        self.header().may_finalize.load(Relaxed)
    }

    /// The address of the value.
    #[inline]
    pub(super) fn address(self) -> usize {
        self.0.addr().get() + size_of::<Header>()
    }

    /// The segment that lists the object, or null.
    #[inline]
    pub(super) fn place(self) -> *mut () {
        self.header().segment.load(Relaxed)
    }

    #[inline]
    pub(super) fn slot(self) -> usize {
        self.header().slot.load(Relaxed).into()
    }

    #[inline]
    pub(super) fn set_place(self, segment: *mut (), slot: usize) {
        self.header().segment.store(segment, Relaxed);
        self.header().slot.store(slot as u8, Relaxed);
    }

    #[inline]
    pub(super) fn index(self) -> u32 {
        self.header().index.load(Relaxed)
    }

    #[inline]
    pub(super) fn set_index(self, index: u32) {
        self.header().index.store(index, Relaxed);
    }

    /// # Safety
    ///
    /// The caller holds the pin, or borrows an owner, and the object has its value and is not dead.
    #[inline]
    pub(super) unsafe fn trace_with(self, tracer: &mut Tracer<'_>) {
        // SAFETY: the value is intact and has no `&mut` to it (PINNED).
        unsafe { (self.header().vtable.trace)(self, tracer) };
    }

    /// Runs the finalizers unless that was done before, and returns whether any ran.
    ///
    /// # Safety
    ///
    /// The value is intact, and the caller holds the pin or is releasing the object.
    #[inline]
    pub(super) unsafe fn finalize(self) -> bool {
        if !self.may_finalize() {
            return false;
        }
        self.header().may_finalize.store(false, Relaxed);
        // SAFETY: the value may be read, as the caller says.
        unsafe { (self.header().vtable.finalize)(self, true) }
    }

    /// Whether the value holds a finalizer that has yet to run. Runs no user code.
    ///
    /// # Safety
    ///
    /// As for `finalize`.
    #[inline]
    pub(super) unsafe fn has_finalizer(self) -> bool {
        // SAFETY: the value may be read, as the caller says.
        self.may_finalize() && unsafe { (self.header().vtable.finalize)(self, false) }
    }

    /// # Safety
    ///
    /// The object is pinned and marked dead, and its value is neither borrowed nor dropped yet.
    #[inline]
    pub(super) unsafe fn drop_value(self) {
        // SAFETY: nothing else can reach the value, and this happens once.
        unsafe { (self.header().vtable.drop_value)(self) };
    }

    /// Ends the object as its last owner would have, which runs user code.
    ///
    /// # Safety
    ///
    /// The caller has removed the pin, and found no owner left.
    pub(super) unsafe fn release(self) {
        // SAFETY: that leaves the release to the caller.
        unsafe { (self.header().vtable.release)(self) };
    }

    /// Gives up the owners' weak count.
    ///
    /// # Safety
    ///
    /// The object has neither a value nor an owner, and the caller has that count (LISTED).
    #[inline]
    pub(super) unsafe fn release_weak(self) {
        // SAFETY: nobody else will give that count up.
        unsafe { (self.header().vtable.release_weak)(self) };
    }

    pub(super) fn type_name(self) -> &'static str {
        (self.header().vtable.type_name)()
    }
}

#[cfg(feature = "inspect")]
impl Tracked {
    /// # Safety
    ///
    /// If the caller says that it is `pinned`, it holds the pin and the object is not dead.
    pub(super) unsafe fn facts(self, owners: u32, pinned: bool) -> Facts {
        Facts {
            address: self.address(),
            type_name: self.type_name(),
            // SAFETY: a pinned value is intact and has no `&mut` to it (PINNED).
            bytes: unsafe { (self.header().vtable.bytes)(self, pinned) },
            owners,
            tracked: true,
            frozen: false,
        }
    }
}
