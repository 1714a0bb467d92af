//! Who is in a space. Each thread lists the objects that it makes in a shard of its own, so threads
//! meet at a lock only where one drops what another made.
//!
//! Invariant LISTED: an object is taken out of its slot before it is freed. So whoever holds a
//! shard's lock may use the header of every object in it.
//!
//! Invariant HOME: a roster stays allocated while its space exists or it lists an object.
//!
//! No user code runs under a shard's lock.

use alloc::vec::Vec;
use core::ptr::{self, NonNull};

use super::header::Tracked;
use super::primitive::{Arc, Mutex};
use super::thread;
use crate::object::{OutOfMemory, abort_with, make_room};

/// Threads beyond this many share shards.
pub(super) const SHARDS: usize = if cfg!(cyclecut_loom) { 1 } else { 32 };

/// The most slots that a collection deals with before it lets a shard's thread have the lock.
pub(super) const BATCH: usize = 128;

/// A table this short is not worth shrinking.
const SMALL_TABLE: usize = 1 << 14;

pub(super) struct Roster {
    shards: [Shard; SHARDS],
}

impl Roster {
    pub(super) fn new() -> Self {
        Self {
            shards: core::array::from_fn(|_| Shard::default()),
        }
    }

    pub(super) fn shards(&self) -> &[Shard; SHARDS] {
        &self.shards
    }

    #[inline]
    #[cfg_attr(
        cyclecut_loom,
        expect(clippy::modulo_one, reason = "a model must repeat exactly")
    )]
    pub(super) fn shard_of_thread(&self) -> &Shard {
        &self.shards[thread::number() % SHARDS]
    }

    /// Which of this roster's shards lists `object`, if any does.
    #[inline]
    pub(super) fn find(&self, object: Tracked) -> Option<usize> {
        let offset = (object.home().addr()).wrapping_sub(self.shards.as_ptr().addr());
        Some(offset / size_of::<Shard>()).filter(|&index| index < SHARDS)
    }

    pub(super) fn count(&self) -> usize {
        self.shards.iter().map(|shard| shard.0.lock().objects).sum()
    }

    /// Leaves the roster to the objects that outlive its space. The last of them frees it (HOME).
    pub(super) fn bequeath(this: &Arc<Self>) {
        for shard in &this.shards {
            let mut table = shard.0.lock();
            table.roster = (table.objects != 0).then(|| this.clone());
        }
    }
}

/// Has a pair of cache lines to itself, which is what some processors fetch at a time.
#[derive(Default)]
#[repr(align(128))]
pub(super) struct Shard(Mutex<Table>);

impl Shard {
    /// The shard that lists `object`. It lasts until the object is taken off it.
    #[inline]
    pub(super) fn of(object: &Tracked) -> Option<&Self> {
        // SAFETY: the shard lists the object, so it is allocated (HOME).
        unsafe { object.home().cast::<Self>().as_ref() }
    }

    /// # Safety
    ///
    /// `object` is in no space, and has its value if it has an owner. It is struck off before it is
    /// freed (LISTED).
    #[inline]
    pub(super) unsafe fn enrol(&self, object: Tracked) -> Result<(), OutOfMemory> {
        let mut table = self.0.lock();
        object.set_place(ptr::from_ref(self).cast(), table.insert(object)?);
        Ok(())
    }

    /// Takes an object that is dying by its count out of its space, if it is in one.
    #[inline]
    pub(super) fn strike_off(object: Tracked) {
        // Another thread may free the shard as soon as it is unlocked. So `shard` must not be the
        // argument of a function or closure, which has to stay valid until that returns.
        let Some(shard) = Self::of(&object) else {
            return;
        };
        let roster = {
            let mut table = shard.0.lock();
            table.remove(object);
            if table.objects == 0 {
                table.roster.take()
            } else {
                None
            }
        };
        // This may free the shard, so the lock had to go first.
        drop(roster);
    }

    /// As `strike_off`, for objects of this shard, whose space still exists.
    pub(super) fn strike_off_all(&self, objects: impl Iterator<Item = Tracked>) {
        let mut table = self.0.lock();
        objects.for_each(|object| table.remove(object));
    }

    /// The number of slots, vacant or not. An object keeps its slot until `shrink`.
    pub(super) fn slots(&self) -> usize {
        self.0.lock().slots.len()
    }

    /// Calls `visit` under the lock with the object in each of `slots` that has one.
    #[inline]
    pub(super) fn look_at(
        &self,
        slots: impl Iterator<Item = usize>,
        mut visit: impl FnMut(usize, Tracked),
    ) {
        let table = self.0.lock();
        for index in slots {
            if let Some(object) = table.slots.get(index).and_then(Slot::object) {
                visit(index, object);
            }
        }
    }

    /// Closes the gaps in a table that is nearly all gaps. Only the space's collector may call it.
    pub(super) fn shrink(&self) {
        let mut table = self.0.lock();
        if table.slots.capacity() <= SMALL_TABLE.max(table.objects * 16) {
            return;
        }
        // Shrinking in place would abort if the allocator refused.
        let mut slots = Vec::new();
        if slots
            .try_reserve_exact(SMALL_TABLE.max(table.objects))
            .is_err()
        {
            return;
        }
        slots.extend(table.slots.drain(..).filter(|slot| slot.object().is_some()));
        table.slots = slots;
        table.vacant = None;
        for (index, object) in (0..).zip(table.slots.iter().filter_map(Slot::object)) {
            object.set_place(object.home(), index);
        }
    }
}

#[derive(Default)]
struct Table {
    slots: Vec<Slot>,
    /// The slot that was vacated last.
    vacant: Option<u32>,
    objects: usize,
    /// Set once the space is gone.
    roster: Option<Arc<Roster>>,
}

impl Table {
    #[inline]
    fn insert(&mut self, object: Tracked) -> Result<u32, OutOfMemory> {
        let slot = Slot(object.as_raw().as_ptr());
        if let Some(index) = self.vacant {
            self.vacant = core::mem::replace(&mut self.slots[index as usize], slot).next_vacant();
            self.objects += 1;
            return Ok(index);
        }
        let index = self.slots.len();
        if index >= Slot::LIMIT {
            abort_with("a thread can have 2^31 - 1 tracked objects in one space; make another");
        }
        make_room(&mut self.slots)?;
        self.slots.push(slot);
        self.objects += 1;
        Ok(index as u32)
    }

    #[inline]
    fn remove(&mut self, object: Tracked) {
        let index = object.slot();
        object.set_place(ptr::null(), 0);
        self.objects -= 1;
        if self.objects == 0 {
            self.slots.clear();
            self.vacant = None;
        } else {
            self.slots[index] = Slot::vacant(self.vacant.replace(index as u32));
        }
    }
}

/// The address of a header, which is even, or an odd number that names the next vacant slot.
struct Slot(*mut ());

// SAFETY: it is a `Tracked` or a number.
unsafe impl Send for Slot {}

impl Slot {
    const LIMIT: usize = i32::MAX as usize;

    #[inline]
    fn vacant(next: Option<u32>) -> Self {
        let next = next.map_or(Self::LIMIT, |index| index as usize);
        Self(ptr::without_provenance_mut(next * 2 + 1))
    }

    #[inline]
    fn next_vacant(&self) -> Option<u32> {
        let next = self.0.addr() / 2;
        (next != Self::LIMIT).then_some(next as u32)
    }

    #[inline]
    fn object(&self) -> Option<Tracked> {
        // SAFETY: an even slot holds a header, which the lock keeps allocated (LISTED).
        (self.0.addr() % 2 == 0)
            .then(|| unsafe { Tracked::from_raw(NonNull::new_unchecked(self.0)) })
    }
}
