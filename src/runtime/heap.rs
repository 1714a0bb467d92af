//! What the two collectors share: the space, the allocation buffer, and the order of a
//! collection's phases. When to collect is theirs to say.

use core::ptr::NonNull;

use super::allocator::AllocError;
use super::evacuate::{Evacuation, evacuate};
use super::graph::Roots;
use super::mark::{Marking, mark};
use super::options::Options;
use super::provider::MemoryProvider;
use super::remembered::RememberedSet;
use super::retry::Retry;
use super::space::{Buffer, Region, Space};
use super::stats::{Scope, Stats};
use super::stress::Stress;
use super::traits::{GcObject, GcTypes, LARGE_OBJECT_BYTES, OBJECT_ALIGN};
use super::worklist::Worklist;
use crate::clock::Stopwatch;

/// The least that is allocated between two markings, unless the limit comes first.
const MIN_ALLOWANCE: usize = 1 << 20;

pub(super) type ShapeOf<T> = <<T as GcTypes>::Object as GcObject>::Shape;

/// What tells one collector from the other: where objects go, and how they are collected.
pub(super) trait Policy<T: GcTypes, P: MemoryProvider> {
    /// Finds `size` zeroed bytes, unless it is time to collect or no memory can be had.
    fn find_room(&mut self, heap: &mut Heap<T, P>, size: usize) -> Option<NonNull<u8>>;

    /// Collects at least `scope`, and returns what it did collect. Safety: the heap is VALID.
    unsafe fn collect(
        &mut self,
        heap: &mut Heap<T, P>,
        roots: &mut Roots<'_, T>,
        scope: Scope,
    ) -> Scope;
}

pub(super) struct Heap<T: GcTypes, P: MemoryProvider> {
    pub(super) space: Space<P>,
    /// Stays empty under stress, so that every allocation takes the slow path.
    pub(super) buffer: Buffer,
    /// Not boxed, so that making a heap cannot abort for lack of memory.
    pub(super) stress: Option<Stress<T>>,
    pub(super) retry: Retry,
    stack: Worklist<T::Object>,
    /// The [`root_cost`](super::graph::root_cost) of the last marking.
    root_cost: usize,
    /// Its `allocated_bytes` counts all of the buffer, used or not.
    stats: Stats,
    allocated_at_last_collection: u64,
    /// When the collection in progress began. Outside one it is set only if one panicked.
    collecting_since: Option<Stopwatch>,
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
            retry: Retry::None,
            stack: Worklist::new(limit),
            root_cost: 0,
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
        let marking_cost: usize = self.live_bytes().saturating_add(self.root_cost);
        marking_cost.max(MIN_ALLOWANCE)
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

    /// The slow path of an allocation that may collect.
    ///
    /// # Safety
    ///
    /// The heap is VALID.
    #[inline(never)]
    pub(super) unsafe fn allocate_or_collect(
        &mut self,
        policy: &mut impl Policy<T, P>,
        shape: ShapeOf<T>,
        roots: &mut Roots<'_, T>,
    ) -> Result<T::Object, AllocError> {
        // Roots may have gone since any earlier collection, so that one does not count.
        self.retry = Retry::None;
        loop {
            match self.allocate_or_refuse(policy, shape) {
                // SAFETY: the caller's promise, which each collection leaves true.
                Err(AllocError::NeedsCollection) => unsafe {
                    self.collect(policy, roots, Scope::Young);
                },
                result => return result,
            }
        }
    }

    /// The slow path of one that may not.
    #[inline(never)]
    pub(super) fn allocate_or_refuse(
        &mut self,
        policy: &mut impl Policy<T, P>,
        shape: ShapeOf<T>,
    ) -> Result<T::Object, AllocError> {
        self.assert_not_interrupted();
        let size: usize = Self::size_for(shape)?;
        if size > self.space.supply.limit() {
            return Err(AllocError::OutOfMemory);
        }
        let address: Option<NonNull<u8>> = if self.stress.is_some() {
            self.find_room_under_stress(size)
        } else if size < LARGE_OBJECT_BYTES {
            (self.buffer.advance(size)).or_else(|| policy.find_room(self, size))
        } else {
            policy.find_room(self, size)
        };
        let object = T::Object::from_address(address.ok_or_else(|| self.retry.refuse())?);
        self.retry.succeed();
        // SAFETY: each way of finding room gives `size` zeroed bytes.
        unsafe {
            object.initialize(shape, size);
            if let Some(stress) = &mut self.stress {
                stress.record_allocation(object);
            }
        }
        Ok(object)
    }

    /// Collects at least `scope`, and as much as a refused allocation waits for.
    ///
    /// # Safety
    ///
    /// The heap is VALID, or breaks that in a way that stress mode reports.
    pub(super) unsafe fn collect(
        &mut self,
        policy: &mut impl Policy<T, P>,
        roots: &mut Roots<'_, T>,
        scope: Scope,
    ) {
        let wanted: Scope = self.retry.wanted().unwrap_or(Scope::Young);
        // SAFETY: the caller's promise.
        let collected: Scope = unsafe {
            if self.stress.is_none() {
                policy.collect(self, roots, scope.max(wanted))
            } else {
                // Only a collection that keeps no quarantine frees all that there is to free.
                let room: Room = match wanted {
                    Scope::Young => Room::Plenty,
                    Scope::Full => Room::Short,
                };
                self.collect_under_stress(roots, room);
                wanted
            }
        };
        self.retry.after_collection(collected);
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
        self.collecting_since = Some(Stopwatch::start());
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
        let outcome: Marking = unsafe { mark(&mut self.space, &mut self.stack, roots) };
        self.stats.live_bytes = outcome.live_bytes;
        self.root_cost = outcome.root_cost;
    }

    fn find_room_under_stress(&mut self, size: usize) -> Option<NonNull<u8>> {
        let must_wait: bool = match self.retry {
            Retry::None => self.stress.as_mut()?.collection_is_due(),
            Retry::Waiting(_) => true,
            Retry::After(_) => false,
        };
        if must_wait {
            return None;
        }
        let address: Option<NonNull<u8>> = self.allocate_in_place(size);
        let rest = self.replace_buffer(Region::EMPTY);
        self.space.return_hole(rest);
        address
    }

    /// Stress mode's collection: always full, and a moving collector moves all that it can.
    ///
    /// # Safety
    ///
    /// The heap is VALID, or breaks that in a way that stress mode reports.
    unsafe fn collect_under_stress(&mut self, roots: &mut Roots<'_, T>, room: Room) {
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
enum Room {
    Plenty,
    Short,
}
