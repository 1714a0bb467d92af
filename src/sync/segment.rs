//! A run of slots that list a space's objects. One thread at a time fills it with plain stores, and
//! any thread empties a slot with one atomic addition.
//!
//! ```text
//! free --insert--> filled --vacate--> filled and vacated --reclaim--> free
//! ```
//!
//! Invariant LISTED: an object leaves its slot after its value is gone and before the owners' weak
//! count is. If the segment is held just then, that count passes to the holder, which gives it up
//! with the hold. So the holder may use the header of each object that it finds there. There is one
//! holder at a time: the collector, or the filling thread as it weighs its newest objects.
//!
//! Invariant HOME: a segment stays allocated while its table has it or it lists an object.

use alloc::alloc::{alloc, dealloc};
use core::alloc::Layout;
use core::ptr::NonNull;
use core::sync::atomic::AtomicU64 as Hint;
use core::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};

use super::header::Tracked;
use super::pacer::Tally;
use super::primitive::{AtomicU64, Exclusive, Mutex, MutexGuard};
use super::table::{Home, Listing};
use crate::object::OutOfMemory;

pub(super) const SLOTS: usize = if cfg!(cyclecut_loom) { 4 } else { 60 };
const ALL: u64 = (1 << SLOTS) - 1;
/// A collector is looking at the segment's objects.
const HELD: u64 = 1 << 62;
/// The table is gone, and the last object to leave frees the segment.
const ORPHANED: u64 = 1 << 63;

/// A set of slots.
#[derive(Clone, Copy)]
pub(super) struct Slots(u64);

impl Iterator for Slots {
    type Item = usize;

    #[inline]
    fn next(&mut self) -> Option<usize> {
        let slot: u32 = core::num::NonZero::new(self.0)?.trailing_zeros();
        self.0 &= self.0 - 1;
        Some(slot as usize)
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        let len: usize = self.0.count_ones() as usize;
        (len, Some(len))
    }
}

impl ExactSizeIterator for Slots {}

#[repr(C)]
struct Inner {
    /// Written only by the thread that fills the segment.
    filled: AtomicU64,
    /// Also has `HELD` and `ORPHANED`.
    vacated: AtomicU64,
    /// The slots that the filling thread may use before it reports to the table.
    quota: Exclusive<u64>,
    /// Those that it had at first.
    granted: Exclusive<u64>,
    /// The slots whose objects a collection has seen.
    old: Hint,
    /// The holder's, during a hold: the slots whose objects it may use,
    held: Exclusive<u64>,
    /// those whose vacating is nothing to do with it,
    settled: Exclusive<u64>,
    /// and those whose objects it has dropped, and will free.
    collected: Exclusive<u64>,
    /// Locked by the filling thread for the whole of a hold, and by the collector as it begins one.
    gate: Mutex<()>,
    /// What the filling thread has yet to report.
    tally: Exclusive<Tally>,
    /// Under the table's lock.
    listing: Exclusive<Listing>,
    home: Home,
    slots: [Exclusive<Option<Tracked>>; SLOTS],
}

/// Points at a segment, and owns nothing. Its methods rely on HOME.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Segment(NonNull<Inner>);

// SAFETY: each field is atomic or constant, or says which one thread may use it.
unsafe impl Send for Segment {}

impl Segment {
    const LAYOUT: Layout = Layout::new::<Inner>();

    pub(super) fn allocate(home: Home) -> Result<Self, OutOfMemory> {
        // SAFETY: the layout is not empty.
        let inner = NonNull::new(unsafe { alloc(Self::LAYOUT) }.cast::<Inner>());
        let inner: NonNull<Inner> = inner.ok_or(OutOfMemory::of::<Inner>())?;
        let empty = Inner {
            filled: AtomicU64::new(0),
            vacated: AtomicU64::new(0),
            quota: Exclusive::new(0),
            granted: Exclusive::new(0),
            old: Hint::new(0),
            held: Exclusive::new(0),
            settled: Exclusive::new(0),
            collected: Exclusive::new(0),
            gate: Mutex::new(()),
            tally: Exclusive::new(Tally::default()),
            listing: Exclusive::new(Listing::default()),
            home,
            slots: core::array::from_fn(|_| Exclusive::new(None)),
        };
        // SAFETY: the memory is new, and has that layout.
        unsafe { inner.write(empty) };
        Ok(Self(inner))
    }

    /// # Safety
    ///
    /// The segment lists no object, and is not used again.
    pub(super) unsafe fn free(self) {
        // SAFETY: this undoes `allocate`.
        unsafe {
            self.0.drop_in_place();
            dealloc(self.0.cast().as_ptr(), Self::LAYOUT);
        }
    }

    /// # Safety
    ///
    /// `raw` is null, or came from `as_raw` of a segment that is used as HOME says.
    #[inline]
    pub(super) unsafe fn from_raw(raw: *mut ()) -> Option<Self> {
        NonNull::new(raw.cast()).map(Self)
    }

    #[inline]
    pub(super) fn as_raw(self) -> *mut () {
        self.0.cast().as_ptr()
    }

    #[inline]
    fn inner(&self) -> &Inner {
        // SAFETY: the segment is allocated (HOME), and changes only through its cells.
        unsafe { self.0.as_ref() }
    }

    pub(super) fn home(&self) -> &Home {
        &self.inner().home
    }

    /// # Safety
    ///
    /// The caller holds the table's lock while it uses the result.
    pub(super) unsafe fn listing(&self) -> &Exclusive<Listing> {
        &self.inner().listing
    }

    /// The slots that have an object. Other threads may have changed that since.
    pub(super) fn occupied(self) -> Slots {
        let vacated: u64 = self.inner().vacated.load(Acquire);
        Slots(self.inner().filled.load(Acquire) & !vacated)
    }

    /// As `occupied`, without the objects that a collection has seen.
    pub(super) fn young(self) -> Slots {
        Slots(self.occupied().0 & !self.inner().old.load(Relaxed))
    }

    /// Whether enough slots could be had to make filling it worth while.
    pub(super) fn has_room(self) -> bool {
        self.inner().vacated.load(Relaxed) & HELD == 0 && self.occupied().len() <= SLOTS / 2
    }

    /// Whether it has no object, and the thread that last filled it has let go.
    pub(super) fn is_unused(self) -> bool {
        self.occupied().len() == 0 && self.inner().gate.try_lock().is_some()
    }

    /// Takes an object out of its slot, if it has one. Returns whether the caller still has the
    /// owners' weak count.
    ///
    /// # Safety
    ///
    /// The object has neither a value nor an owner, and the caller has that count.
    #[inline]
    pub(super) unsafe fn leave(object: Tracked) -> bool {
        // SAFETY: the segment lists the object (HOME).
        unsafe {
            Self::from_raw(object.place()).is_none_or(|segment| segment.vacate(object.slot()))
        }
    }

    /// # Safety
    ///
    /// As for `leave`, for the object in `slot`.
    #[inline]
    unsafe fn vacate(self, slot: usize) -> bool {
        // Another thread may free the segment as soon as this is done.
        let now: u64 = self.inner().vacated.fetch_add(1 << slot, AcqRel) + (1 << slot);
        if now == ALL | ORPHANED {
            // SAFETY: that was its last object, and no table has it.
            unsafe { self.free() };
        }
        now & HELD == 0
    }

    /// Leaves the segment to its objects.
    ///
    /// # Safety
    ///
    /// The table is being dropped, so no thread fills or holds the segment.
    pub(super) unsafe fn orphan(self) {
        let rest: u64 = (ALL & !self.inner().filled.load(Acquire)) | ORPHANED;
        if self.inner().vacated.fetch_or(rest, AcqRel) | rest == ALL | ORPHANED {
            // SAFETY: it has no object.
            unsafe { self.free() };
        }
    }
}

/// For the one thread whose lane has the segment (ONE_THREAD).
impl Segment {
    /// Returns false if the quota is used up.
    ///
    /// # Safety
    ///
    /// The caller is that thread. `object` is in no space, has its value if it has an owner, and
    /// will be taken out as LISTED says.
    #[inline]
    pub(super) unsafe fn try_insert(self, object: Tracked) -> bool {
        let inner: &Inner = self.inner();
        let mut quota = Slots(inner.quota.get());
        let Some((slot, place)) =
            (quota.next()).and_then(|slot| Some((slot, inner.slots.get(slot)?)))
        else {
            return false;
        };
        inner.quota.set(quota.0);
        object.set_place(self.as_raw(), slot);
        place.set(Some(object));
        let filled: u64 = inner.filled.load(Relaxed) | (1 << slot);
        inner.filled.store(filled, Release);
        true
    }

    /// # Safety
    ///
    /// The caller is that thread.
    #[inline]
    pub(super) unsafe fn has_quota(self) -> bool {
        self.inner().quota.get() != 0
    }

    /// The young objects that were put in under the present quota, and are still there.
    ///
    /// # Safety
    ///
    /// The caller is that thread.
    pub(super) unsafe fn newest_survivors(self) -> Slots {
        Slots(self.inner().granted.get() & !self.inner().quota.get() & self.young().0)
    }

    /// Ends the quota, adds its objects to the tally, and calls `report` with that.
    ///
    /// # Safety
    ///
    /// The caller is that thread.
    pub(super) unsafe fn close_quota(self, report: impl FnOnce(&mut Tally)) {
        let inner: &Inner = self.inner();
        let mut tally: Tally = inner.tally.get();
        tally.created += Slots(inner.granted.get() & !inner.quota.get()).len();
        // SAFETY: the demands are the same.
        tally.survivors += unsafe { self.newest_survivors() }.len();
        inner.quota.set(0);
        inner.granted.set(0);
        report(&mut tally);
        inner.tally.set(tally);
    }

    /// Frees the vacated slots unless the segment is held, and grants a quota of 1 to `limit`.
    /// Returns false if there is too little room to be worth it.
    ///
    /// # Safety
    ///
    /// The caller is that thread.
    pub(super) unsafe fn try_renew(self, limit: usize) -> bool {
        let inner: &Inner = self.inner();
        let mut filled: u64 = inner.filled.load(Relaxed);
        let mut vacated: u64 = inner.vacated.load(Acquire);
        if vacated != 0 && vacated & HELD == 0 {
            // First, so that no collector takes these slots for occupied.
            filled &= !vacated;
            inner.filled.store(filled, Release);
            inner.old.fetch_and(!vacated, Relaxed);
            if (inner.vacated.compare_exchange(vacated, 0, AcqRel, Relaxed)).is_ok() {
                vacated = 0;
            }
        }
        let mut free: u64 = ALL & !(filled | vacated);
        if (free.count_ones() as usize) < limit.min(SLOTS / 4) {
            return false;
        }
        if limit < SLOTS {
            let mut rest = Slots(free);
            rest.nth(limit - 1);
            free &= !rest.0;
        }
        inner.quota.set(free);
        inner.granted.set(free);
        true
    }
}

/// A segment whose objects stay allocated until this is dropped (LISTED).
pub(super) struct Hold(Segment);

impl Hold {
    /// Returns `None` if the caller holds the segment already. It may wait for the filling thread to
    /// weigh a few objects.
    ///
    /// # Safety
    ///
    /// The caller has the turn to collect the segment's space until it drops the result.
    #[inline]
    pub(super) unsafe fn new(segment: Segment) -> Option<Self> {
        let _gate: MutexGuard<'_, ()> = segment.inner().gate.lock();
        Self::behind_gate(segment)
    }

    /// Calls `read` with a hold, unless the collector has one or is taking it.
    ///
    /// # Safety
    ///
    /// The segment is in the caller's lane.
    pub(super) unsafe fn try_for_owner(segment: Segment, read: impl FnOnce(&Self)) {
        if let Some(_gate) = segment.inner().gate.try_lock() {
            Self::behind_gate(segment).inspect(read);
        }
    }

    #[inline]
    fn behind_gate(segment: Segment) -> Option<Self> {
        let inner: &Inner = segment.inner();
        if inner.vacated.load(Acquire) & HELD != 0 {
            return None;
        }
        let vacated: u64 = inner.vacated.fetch_add(HELD, AcqRel);
        inner.settled.set(vacated);
        inner.held.set(inner.filled.load(Acquire) & !vacated);
        Some(Self(segment))
    }

    pub(super) fn segment(&self) -> Segment {
        self.0
    }

    /// The slots that had an object when the hold began.
    pub(super) fn slots(&self) -> Slots {
        Slots(self.0.inner().held.get())
    }

    /// Makes those objects old, and returns the ones that were young.
    pub(super) fn promote(&self) -> Slots {
        let held: u64 = self.slots().0;
        Slots(held & !self.0.inner().old.fetch_or(held, Relaxed))
    }

    /// The objects in those of `slots` that are among [`Self::slots`].
    #[inline]
    pub(super) fn objects(&self, slots: Slots) -> impl Iterator<Item = Tracked> {
        let inner: &Inner = self.0.inner();
        Slots(slots.0 & inner.held.get()).filter_map(|slot: usize| inner.slots.get(slot)?.get())
    }

    /// The object in one of [`Self::slots`].
    #[inline]
    pub(super) fn object(&self, slot: usize) -> Option<Tracked> {
        // SAFETY: this is the hold.
        unsafe { self.0.held_object(slot) }
    }
}

/// For the collector that holds the segment.
impl Segment {
    /// The object that was in `slot` when the hold began.
    ///
    /// # Safety
    ///
    /// The caller holds the segment.
    #[inline]
    pub(super) unsafe fn held_object(self, slot: usize) -> Option<Tracked> {
        let inner: &Inner = self.inner();
        (inner.held.get() & (1 << slot) != 0).then(|| inner.slots[slot].get())?
    }

    /// As `vacate`, but put off until the hold ends, when one addition does for all.
    ///
    /// # Safety
    ///
    /// As for `vacate`, and the caller holds the segment.
    #[inline]
    pub(super) unsafe fn vacate_with_hold(self, slot: usize) {
        let collected: &Exclusive<u64> = &self.inner().collected;
        collected.set(collected.get() | (1 << slot));
    }

    /// Takes an object out of its slot, though it still has owners. The hold gets a weak count of
    /// its own.
    ///
    /// # Safety
    ///
    /// The caller holds the segment and pins the object, whose value is gone.
    pub(super) unsafe fn evict(self, object: Tracked) {
        object.count().add_weak();
        // SAFETY: the caller says so, and the hold gives up the count that was just added.
        unsafe { self.vacate_with_hold(object.slot()) };
        object.set_place(core::ptr::null_mut(), 0);
    }
}

/// Runs no user code.
impl Drop for Hold {
    fn drop(&mut self) {
        let inner: &Inner = self.0.inner();
        let collected: u64 = inner.collected.get();
        inner.collected.set(0);
        let (mut done, mut vacated): (u64, u64) =
            (inner.settled.get(), inner.vacated.load(Acquire));
        // The slots may be filled again once the hold is over, so their objects go first.
        loop {
            for slot in Slots((vacated | collected) & !done & ALL) {
                let object: Tracked = inner.slots[slot].get().expect("the slot was filled");
                // SAFETY: the owners' weak count has passed to the collector (LISTED).
                unsafe { object.release_weak() };
            }
            done |= vacated | collected;
            let unheld: u64 = (vacated | collected) & !HELD;
            match (inner.vacated).compare_exchange(vacated, unheld, AcqRel, Acquire) {
                Ok(_) => break,
                Err(now) => vacated = now,
            }
        }
    }
}
