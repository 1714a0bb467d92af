//! What the two collectors share: the space, the allocation buffer, and the order of a
//! collection's phases. When to collect is theirs to say.

use core::ptr::NonNull;
use std::time::Instant;

use super::allocator::AllocError;
use super::evacuate::{Evacuation, evacuate};
use super::graph::Roots;
use super::mark::mark;
use super::options::Options;
use super::provider::MemoryProvider;
use super::remembered::RememberedSet;
use super::space::{Buffer, Region, Space};
use super::stats::{Scope, Stats};
use super::stress::Stress;
use super::traits::{GcObject, GcTypes, LARGE_OBJECT_BYTES, OBJECT_ALIGN};
use super::worklist::Worklist;

/// The least that is allocated between two markings, unless the limit comes first.
const MIN_ALLOWANCE: usize = 1 << 20;

pub(super) type ShapeOf<T> = <<T as GcTypes>::Object as GcObject>::Shape;

pub(super) struct Heap<T: GcTypes, P: MemoryProvider> {
    pub(super) space: Space<P>,
    /// Stays empty under stress, so that every allocation takes the slow path.
    pub(super) buffer: Buffer,
    /// Not boxed, so that making a heap cannot abort for lack of memory.
    pub(super) stress: Option<Stress<T>>,
    stack: Worklist<T::Object>,
    /// Its `allocated_bytes` counts all of the buffer, used or not.
    stats: Stats,
    allocated_at_last_collection: u64,
    /// When the collection in progress began. Outside one it is set only if one panicked.
    collecting_since: Option<Instant>,
}

impl<T: GcTypes, P: MemoryProvider> Heap<T, P> {
    pub(super) fn new(options: &Options, provider: P, moving: bool) -> Self {
        const { assert!(size_of::<T::Value>().is_power_of_two()) };
        const { assert!(size_of::<T::Value>() <= OBJECT_ALIGN) };
        let limit = match options.max_heap_bytes {
            0 => usize::MAX,
            limit => limit,
        };
        Self {
            space: Space::new(provider, limit),
            buffer: Buffer::EMPTY,
            stress: options.stress.then(|| Stress::new(options, moving)),
            stack: Worklist::new(limit),
            stats: Stats::default(),
            allocated_at_last_collection: 0,
            collecting_since: None,
        }
    }

    pub(super) fn stats(&self) -> Stats {
        Stats {
            allocated_bytes: self.stats.allocated_bytes - self.buffer.unused() as u64,
            heap_bytes: self.space.supply.held(),
            peak_heap_bytes: self.space.supply.peak(),
            ..self.stats
        }
    }

    pub(super) fn live_bytes(&self) -> usize {
        self.stats.live_bytes
    }

    /// How much to allocate in place before marking again: enough to pay for the marking.
    pub(super) fn allowance(&self) -> usize {
        self.live_bytes().max(MIN_ALLOWANCE)
    }

    /// For after a collection that was asked for, which says that memory matters more than speed.
    pub(super) fn give_back_idle_memory(&mut self) {
        self.space.supply.trim(MIN_ALLOWANCE);
    }

    pub(super) fn allocated_since_collection(&self) -> usize {
        let bytes = self.stats.allocated_bytes - self.allocated_at_last_collection;
        usize::try_from(bytes).unwrap_or(usize::MAX)
    }

    /// The size of an object of this shape, rounded up.
    #[inline(always)]
    pub(super) fn size_for(shape: ShapeOf<T>) -> Result<usize, AllocError> {
        T::Object::size_for(shape)
            .and_then(|size| size.checked_next_multiple_of(OBJECT_ALIGN))
            .filter(|size| (1..=isize::MAX as usize).contains(size))
            .ok_or(AllocError::InvalidSize)
    }

    /// The fast path: makes the object in the buffer's zeroed window, if it fits.
    #[inline(always)]
    pub(super) fn allocate_in_window(&mut self, shape: ShapeOf<T>) -> Option<T::Object> {
        let size = Self::size_for(shape).ok()?;
        let object = T::Object::from_address(self.buffer.bump(size)?);
        // SAFETY: the buffer hands out zeroed bytes.
        unsafe { object.initialize(shape, size) };
        Some(object)
    }

    /// The slow path, up to the point where the collector's policy has to choose: `make_room`
    /// is to return zeroed memory of the given size, collecting as it sees fit.
    ///
    /// # Safety
    ///
    /// The heap is VALID.
    pub(super) unsafe fn allocate_slowly(
        &mut self,
        shape: ShapeOf<T>,
        roots: &mut Roots<'_, T>,
        make_room: impl FnOnce(&mut Self, usize, &mut Roots<'_, T>) -> Option<NonNull<u8>>,
    ) -> Result<T::Object, AllocError> {
        self.assert_not_interrupted();
        let size = Self::size_for(shape)?;
        if size > self.space.supply.limit() {
            return Err(AllocError::OutOfMemory);
        }
        let address = if self.stress.is_some() {
            // SAFETY: the heap is VALID.
            unsafe { self.make_room_under_stress(size, roots) }
        } else if size < LARGE_OBJECT_BYTES {
            let address = self.buffer.advance(size);
            address.or_else(|| make_room(self, size, roots))
        } else {
            make_room(self, size, roots)
        };
        let object = T::Object::from_address(address.ok_or(AllocError::OutOfMemory)?);
        // SAFETY: each way of making room gives `size` zeroed bytes.
        unsafe {
            object.initialize(shape, size);
            if let Some(stress) = &mut self.stress {
                stress.record_allocation(object);
            }
        }
        Ok(object)
    }

    /// Stores `value` into the field `index` of `object`, with no barrier.
    ///
    /// # Safety
    ///
    /// The object is VALID, or breaks that in a way that stress mode reports.
    #[inline(always)]
    #[track_caller]
    pub(super) unsafe fn store_field(&self, object: T::Object, index: usize, value: T::Value) {
        if let Some(stress) = &self.stress {
            stress.check_holder(object);
        }
        // SAFETY: the object is VALID, and the index is checked.
        unsafe {
            let fields = object.get_fields();
            let count = fields.len();
            assert!(
                index < count,
                "field {index} of an object with {count} fields"
            );
            fields.cast::<T::Value>().add(index).write(value);
        }
    }

    /// Makes `region` the buffer, and returns the unused end of the last one.
    pub(super) fn replace_buffer(&mut self, region: Region) -> Region {
        self.stats.allocated_bytes += region.len() as u64;
        let rest = self.buffer.replace(region);
        self.stats.allocated_bytes -= rest.len() as u64;
        rest
    }

    /// Takes zeroed memory from outside the nursery, without collecting. The buffer must not be
    /// in the nursery, unless the object is large.
    pub(super) fn allocate_in_place(&mut self, size: usize) -> Option<NonNull<u8>> {
        if size >= LARGE_OBJECT_BYTES {
            let address = self.space.take_large(size)?;
            self.stats.allocated_bytes += size as u64;
            return Some(address);
        }
        let hole = self.space.take_hole(size)?;
        let rest = self.replace_buffer(hole);
        self.space.return_hole(rest);
        self.buffer.advance(size)
    }

    fn assert_not_interrupted(&self) {
        assert!(
            self.collecting_since.is_none(),
            "a collection of this heap was cut short by a panic, so its objects may be half \
             moved: drop the heap and make a new one"
        );
    }

    /// Starts the pause. Afterwards no region is held.
    pub(super) fn begin_collection(&mut self) {
        self.assert_not_interrupted();
        self.collecting_since = Some(Instant::now());
        self.replace_buffer(Region::EMPTY);
        self.allocated_at_last_collection = self.stats.allocated_bytes;
    }

    /// Ends the pause, keeping only the idle blocks that `upcoming` bytes of objects will need.
    pub(super) fn end_collection(&mut self, scope: Scope, upcoming: usize) {
        let overhead = upcoming / 16 + self.space.supply.block_size().bytes();
        self.space.supply.trim(upcoming.saturating_add(overhead));
        if let Some(start) = self.collecting_since.take() {
            self.stats.record_collection(scope, start.elapsed());
        }
    }

    /// Copies the young survivors out. If that is complete, the nursery is empty afterwards; if
    /// not, only a repairing `mark` makes the heap VALID again.
    ///
    /// # Safety
    ///
    /// A collection has begun, the heap is VALID, and REMEMBERED holds.
    pub(super) unsafe fn evacuate(
        &mut self,
        roots: &mut Roots<'_, T>,
        remembered: Option<&mut RememberedSet<T>>,
    ) -> Evacuation {
        // SAFETY: the caller's promise. A complete evacuation leaves nothing live in the nursery.
        unsafe {
            let outcome = evacuate::<T, P>(&mut self.space, &mut self.stack, roots, remembered);
            self.stats.copied_bytes += outcome.copied_bytes as u64;
            if outcome.complete {
                self.space.release_nursery();
            }
            outcome
        }
    }

    /// Marks all live objects, so that the space can finish marking.
    ///
    /// # Safety
    ///
    /// A collection has begun. The heap is VALID, or `repair` follows an incomplete evacuation.
    pub(super) unsafe fn mark(&mut self, roots: &mut Roots<'_, T>, repair: bool) {
        let mark = if repair {
            mark::<T, P, true>
        } else {
            mark::<T, P, false>
        };
        // SAFETY: the caller's promise.
        self.stats.live_bytes = unsafe { mark(&mut self.space, &mut self.stack, roots) };
    }

    /// Safety: the heap is VALID, or breaks that in a way that stress mode reports.
    unsafe fn make_room_under_stress(
        &mut self,
        size: usize,
        roots: &mut Roots<'_, T>,
    ) -> Option<NonNull<u8>> {
        // SAFETY: the caller's promise.
        let address = unsafe {
            if self.stress.as_mut()?.collection_is_due() {
                self.collect_under_stress(roots, Room::Plenty);
            }
            self.allocate_in_place(size).or_else(|| {
                self.collect_under_stress(roots, Room::Short);
                self.allocate_in_place(size)
            })
        };
        let rest = self.replace_buffer(Region::EMPTY);
        self.space.return_hole(rest);
        address
    }

    /// Stress mode's collection: always full, and a moving collector moves all that it can.
    ///
    /// # Safety
    ///
    /// The heap is VALID, or breaks that in a way that stress mode reports.
    pub(super) unsafe fn collect_under_stress(&mut self, roots: &mut Roots<'_, T>, room: Room) {
        self.assert_not_interrupted();
        let Some(stress) = &self.stress else { return };
        stress.verify(roots);
        let moving = stress.is_moving() && room == Room::Plenty;
        if moving {
            stress.rejuvenate();
            self.space.young.insert_everything();
        }
        self.begin_collection();
        // SAFETY: the heap has been verified, and with no old object REMEMBERED holds trivially.
        // Each later phase follows the one that it needs.
        unsafe {
            let repair = moving && !self.evacuate(roots, None).complete;
            self.mark(roots, repair);
            if let Some(stress) = &mut self.stress {
                stress.bury_dead(&self.space, roots, room == Room::Plenty);
            }
            self.space.finish_marking();
        }
        self.end_collection(Scope::Full, 0);
    }
}

/// Whether stress mode can afford copies and a quarantine. It does without them before it lets an
/// allocation fail.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Room {
    Plenty,
    Short,
}
