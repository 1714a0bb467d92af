//! The `GcHeader`, and the collector's view of an object: any type, reached through a vtable.
//!
//! The vtable is aligned to 256 bytes, which leaves eight bits of its pointer for the collector:
//!
//! ```text
//! tag:  | vtable address | tally: 5 bits | age: 3 bits |
//! ```
//!
//! All eight are zero in an object that is in no space. A frozen one has no age, and a tally of one.

use core::cell::Cell;
use core::ptr::NonNull;

use super::age::Age;
use super::count::{Count, Flags};
#[cfg(feature = "inspect")]
use super::facts::Facts;
use super::unwind;
use crate::hint::{Modify, cold_path};
use crate::trace::Tracer;

/// What a trial knows of a candidate: its strong count when it was pinned, and CPython's `gc_refs`,
/// the owners that no edge from inside the trial has explained yet.
#[derive(Clone, Copy, PartialEq)]
#[repr(C, packed(4))]
pub(crate) struct Refs(u64);

impl Refs {
    #[inline]
    pub(crate) fn new(strong: u32, external: u32) -> Self {
        Self(u64::from(strong) << 32 | u64::from(external))
    }

    #[inline]
    pub(crate) fn strong(self) -> u32 {
        (self.0 >> 32) as u32
    }

    /// With one more owner explained, if there was one.
    #[inline]
    pub(crate) fn subtract_one(self) -> Option<Self> {
        (self.0 as u32 != 0).then(|| Self(self.0 - 1))
    }
}

/// An object on trial is off its list, so the trial keeps its notes in the backward link.
#[derive(Clone, Copy)]
pub(super) union Prev {
    pub(super) link: *mut Links,
    refs: Refs,
    below: Option<Tracked>,
}

#[repr(C)]
pub(super) struct Links {
    pub(super) prev: Cell<Prev>,
    pub(super) next: Cell<*mut Links>,
}

impl Links {
    #[inline]
    pub(super) fn new(prev: *mut Self, next: *mut Self) -> Self {
        Self {
            prev: Cell::new(Prev { link: prev }),
            next: Cell::new(next),
        }
    }
}

#[repr(C)]
pub(super) struct GcHeader {
    links: Links,
    tag: Cell<*const Vtable>,
    count: Count,
}

// The count word ends where the value begins, with or without a `GcHeader`.
const _: () = assert!(size_of::<GcHeader>() == 2 * size_of::<usize>() + 2 * size_of::<Count>());
const _: () = assert!(align_of::<GcHeader>() == align_of::<usize>() && size_of::<Count>() == 8);
// They are 8 bytes on every target, so with 32-bit pointers they widen the backward link.
const _: () = assert!(size_of::<GcHeader>() == if usize::BITS == 64 { 32 } else { 24 });
// A wide pointer lies before the header, with no gap.
const _: () = assert!(align_of::<GcHeader>() >= align_of::<*const [u8]>());

/// The operations on one type of object.
#[derive(Clone, Copy)]
#[repr(C, align(256))]
pub(super) struct Vtable {
    /// The address of the generations that the object is in, or null for the thread's own. An explicit
    /// space makes a copy of each vtable to fill this in, which spares its objects a fifth word.
    pub(super) home: *const (),
    pub(super) trace: unsafe fn(Tracked, &mut Tracer<'_>),
    pub(super) drop_value: unsafe fn(Tracked),
    pub(super) free: unsafe fn(Tracked),
    pub(super) release: unsafe fn(Tracked),
    /// Runs the finalizers if told to, and returns whether there are any.
    pub(super) finalize: unsafe fn(Tracked, bool) -> bool,
    pub(super) prefetch_targets: unsafe fn(Tracked),
    pub(super) type_name: fn() -> &'static str,
    /// The size of the object, given whether its value may be read.
    #[cfg(feature = "inspect")]
    pub(super) bytes: unsafe fn(Tracked, bool) -> usize,
    /// What this is a copy of.
    pub(super) original: Option<&'static Vtable>,
}

const TAG_BITS: usize = align_of::<Vtable>() - 1;

/// A pointer to a `GcHeader`. Its methods rely on ALLOCATED.
///
/// Those that go through the vtable need it to exist. The original always does, and a copy does
/// while the object is in its space.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Tracked(NonNull<GcHeader>);

impl Tracked {
    /// The largest tally that a tag can hold.
    pub(crate) const MAX_TALLY: u32 = (TAG_BITS / Age::COUNT) as u32;

    /// # Safety
    ///
    /// `header` points at a `GcHeader`, may access its whole object, and is used as ALLOCATED says.
    #[inline]
    pub(crate) unsafe fn from_raw(header: NonNull<()>) -> Self {
        Self(header.cast())
    }

    #[inline]
    pub(crate) fn as_raw(self) -> NonNull<()> {
        self.0.cast()
    }

    /// The address of the value, which follows the header.
    #[inline]
    pub(crate) fn value_address(self) -> usize {
        self.0.addr().get() + size_of::<GcHeader>()
    }

    /// Writes the header of a detached object, all but its count word.
    #[inline]
    pub(super) fn initialise(self, vtable: &'static Vtable) {
        let null: *mut Links = core::ptr::null_mut();
        // SAFETY: the header is allocated (ALLOCATED), and begins with the links.
        unsafe { self.0.cast().write(Links::new(null, null)) };
        self.set_tag(vtable, Age::DETACHED);
    }

    #[inline]
    fn header(&self) -> &GcHeader {
        // SAFETY: the header is allocated (ALLOCATED), and is changed only through its cells.
        unsafe { self.0.as_ref() }
    }

    #[inline]
    pub(crate) fn count(&self) -> &Count {
        &self.header().count
    }

    #[inline]
    pub(super) fn links(&self) -> &Links {
        &self.header().links
    }

    #[inline]
    pub(super) fn vtable(&self) -> &Vtable {
        let vtable = self.header().tag.get().map_addr(|tag| tag & !TAG_BITS);
        // SAFETY: without its low bits the tag is a vtable's address, and callers need it to exist.
        unsafe { &*vtable }
    }

    #[inline]
    pub(super) fn set_tag(self, vtable: *const Vtable, age: Age) {
        let tag: *const Vtable = vtable.map_addr(|address| address | age.index());
        // SAFETY: the header is allocated (ALLOCATED). A new one has no tag yet to replace.
        unsafe { (&raw mut (*self.0.as_ptr()).tag).write(Cell::new(tag)) };
    }

    #[inline]
    pub(crate) fn age(self) -> Age {
        Age::from_low_bits(self.header().tag.get().addr())
    }

    /// Whether it has `age` and no tally, as a young or a detached object always has.
    #[inline]
    pub(super) fn is_untallied_at(self, age: Age) -> bool {
        self.header().tag.get().addr() as u8 == age.index() as u8
    }

    #[inline]
    pub(crate) fn is_detached(self) -> bool {
        self.is_untallied_at(Age::DETACHED)
    }

    #[inline]
    pub(crate) fn is_frozen(self) -> bool {
        self.age() == Age::DETACHED && !self.is_detached()
    }

    /// No set of ages includes it from now on, so no collection writes to it.
    pub(super) fn set_frozen(self) {
        self.set_age(Age::DETACHED);
        self.set_tally(1);
    }

    /// Whether it is in a space, or has been. The forward link is null until then, and again only at
    /// the end of a trial's chain, which an object leaves for a list unless it is dead.
    #[inline]
    pub(crate) fn was_enrolled(self) -> bool {
        !self.is_detached() || !self.links().next.get().is_null()
    }

    /// Also clears the tally. A young object must go through its generations, which count those.
    #[inline]
    pub(crate) fn set_age(self, age: Age) {
        self.set_tag(self.header().tag.get().map_addr(|tag| tag & !TAG_BITS), age);
    }

    /// A pass's rough count of the edges to this object.
    #[inline]
    pub(crate) fn tally(self) -> u32 {
        ((self.header().tag.get().addr() & TAG_BITS) / Age::COUNT) as u32
    }

    /// Keeps as many of the low bits as fit.
    #[inline]
    pub(crate) fn set_tally(self, tally: u32) {
        let bits: usize = (tally as usize).wrapping_mul(Age::COUNT) & TAG_BITS | self.age().index();
        (self.header().tag).modify(|tag| tag.map_addr(|tag| tag & !TAG_BITS | bits));
    }

    /// Counts one more edge. After `modulus`, which is at most [`Self::MAX_TALLY`], comes one.
    #[inline]
    pub(crate) fn add_to_tally(self, modulus: u32) {
        if self.tally() >= modulus.min(Self::MAX_TALLY) {
            cold_path();
            self.set_tally(0);
        }
        (self.header().tag).modify(|tag| tag.wrapping_byte_add(Age::COUNT));
    }

    /// # Safety
    ///
    /// `set_refs` was the last to write the backward link.
    #[inline]
    pub(crate) unsafe fn refs(self) -> Refs {
        // SAFETY: the caller says that this is the field in use.
        unsafe { self.links().prev.get().refs }
    }

    /// # Safety
    ///
    /// The object is on no list.
    #[inline]
    pub(crate) unsafe fn set_refs(self, refs: Refs) {
        self.links().prev.set(Prev { refs });
    }

    /// Puts the object on top of a stack that is threaded through the backward links.
    ///
    /// # Safety
    ///
    /// The object is on no list and no stack.
    #[inline]
    pub(crate) unsafe fn push_on(self, top: &mut Option<Self>) {
        let below = top.replace(self);
        self.links().prev.set(Prev { below });
    }

    /// # Safety
    ///
    /// `push_on` built the stack, and its links are untouched since.
    #[inline]
    pub(crate) unsafe fn pop_from(top: &mut Option<Self>) -> Option<Self> {
        let object = (*top)?;
        // SAFETY: the caller says that this is the field in use.
        *top = unsafe { object.links().prev.get().below };
        Some(object)
    }

    /// Takes a strong count, so that user code can neither free the object nor move its value.
    #[inline]
    pub(crate) fn pin(self) {
        self.pin_as(Flags::NONE);
    }

    #[inline]
    pub(crate) fn pin_as(self, flags: Flags) {
        self.count().add_strong();
        self.count().set(Flags::PINNED | flags);
    }

    /// Gives the pin up. If the last owner went meanwhile the object dies now, which runs user code.
    ///
    /// # Safety
    ///
    /// The caller holds the pin, and the object is back on a list.
    #[inline]
    pub(crate) unsafe fn unpin(self) {
        self.count().clear(Flags::PINNED);
        if self.count().remove_strong() {
            // SAFETY: that was the last strong count.
            unsafe { self.release_orphan() };
        }
    }

    /// Guards give pins up, so the thread may be unwinding.
    ///
    /// # Safety
    ///
    /// The caller has just removed the last strong count.
    #[cold]
    #[inline(never)]
    unsafe fn release_orphan(self) {
        // SAFETY: the caller says so.
        unwind::without_double_panic(|| unsafe { (self.vtable().release)(self) });
    }

    /// Gives up the pin on a collected object. Its memory goes with the last pointer to it.
    ///
    /// # Safety
    ///
    /// The caller holds the pin, the value has been dropped, and some pointer to the object is left.
    pub(crate) unsafe fn unpin_dead(self) {
        self.count().clear(Flags::PINNED | Flags::CANDIDATE);
        self.count().remove_strong();
    }

    /// # Safety
    ///
    /// The value has been dropped, and the caller's pin is the only count of either kind.
    #[inline]
    pub(crate) unsafe fn free(self) {
        // SAFETY: nothing will use the object again.
        unsafe { (self.vtable().free)(self) };
    }

    /// Whether a `&mut` to the value may be alive.
    #[inline]
    pub(crate) fn is_lent(self) -> bool {
        self.count().has(Flags::LENT)
    }

    /// # Safety
    ///
    /// The object is not lent and not dead, and the caller holds a pin or another strong count.
    #[inline]
    pub(crate) unsafe fn trace_with(self, tracer: &mut Tracer<'_>) {
        // SAFETY: the value is initialised, stays so (the count), and has no `&mut` to it.
        unsafe { (self.vtable().trace)(self, tracer) };
    }

    /// Whether the value holds a finalizer now. Runs no user code.
    ///
    /// # Safety
    ///
    /// The value is initialised, and has no `&mut` to it.
    #[inline]
    pub(super) unsafe fn has_finalizer(self) -> bool {
        // SAFETY: the value may be read, as the caller says.
        unsafe { (self.vtable().finalize)(self, false) }
    }

    /// Runs the finalizers unless that was done before, and returns whether any ran.
    ///
    /// # Safety
    ///
    /// The value is initialised, stays so during the call, and has no `&mut` to it.
    #[inline]
    pub(crate) unsafe fn finalize(self) -> bool {
        if !self.count().has(Flags::FINALIZE) {
            return false;
        }
        self.count().clear(Flags::FINALIZE);
        // SAFETY: the value may be read, as the caller says.
        unsafe { (self.vtable().finalize)(self, true) }
    }

    /// # Safety
    ///
    /// The object is pinned and marked dead, or has no owner. Its value is neither borrowed nor
    /// dropped yet.
    #[inline]
    pub(crate) unsafe fn drop_value(self) {
        // SAFETY: nothing else can reach the value, and this happens once.
        unsafe { (self.vtable().drop_value)(self) };
    }

    pub(crate) fn type_name(self) -> &'static str {
        (self.vtable().type_name)()
    }
}

#[cfg(feature = "inspect")]
impl Tracked {
    pub(crate) const HEADER_BYTES: usize = size_of::<GcHeader>();

    /// # Safety
    ///
    /// The value is initialised.
    pub(crate) unsafe fn facts(self) -> Facts {
        Facts {
            address: self.value_address(),
            type_name: self.type_name(),
            // SAFETY: only a lent value can have a `&mut` to it.
            bytes: unsafe { (self.vtable().bytes)(self, !self.is_lent()) },
            owners: self.count().owners(),
            tracked: true,
            frozen: self.is_frozen(),
        }
    }
}
