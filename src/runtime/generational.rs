//! The moving, generational collector.

use core::fmt;
use core::ptr::NonNull;

use super::allocator::{AllocError, Allocator, sealed::Sealed};
use super::graph::{OLD, Roots, WATCHED, referent};
use super::heap::{Heap, Policy, ShapeOf};
use super::options::Options;
use super::provider::{LibcMemoryProvider, MemoryProvider};
use super::remembered::RememberedSet;
use super::retry::Retry;
use super::sizing::Sizing;
use super::space::Region;
use super::stats::{Scope, Stats};
use super::traits::{GcTypes, HeaderOps, LARGE_OBJECT_BYTES, RootProvider};

/// The default collector: fast where most objects die young.
///
/// Objects are bump-allocated in a nursery. Those that are alive when it fills are copied to an old
/// space, which is marked and swept whenever it has doubled. Objects of
/// [`LARGE_OBJECT_BYTES`] or more die young or grow old like the others, but are never copied.
pub struct GenerationalGC<T: GcTypes, P: MemoryProvider = LibcMemoryProvider> {
    pub(super) heap: Heap<T, P>,
    generations: Generations<T>,
}

struct Generations<T: GcTypes> {
    remembered: RememberedSet<T>,
    sizing: Sizing,
    /// Whether no block could be had for a nursery, so that young objects are in the old space's
    /// holes. Only a full collection gets those back.
    squeezed: bool,
}

impl<T: GcTypes> GenerationalGC<T> {
    /// An empty heap that takes its memory from the C library.
    pub fn new(options: Options) -> Self {
        Self::with_provider(options, LibcMemoryProvider::new())
    }
}

impl<T: GcTypes, P: MemoryProvider> GenerationalGC<T, P> {
    /// An empty heap that takes its memory from `provider`.
    pub fn with_provider(options: Options, provider: P) -> Self {
        let heap = Heap::new(&options, provider, true);
        let generations = Generations {
            remembered: RememberedSet::new(heap.space.supply.limit()),
            sizing: Sizing::new(&options, heap.space.supply.limit()),
            squeezed: false,
        };
        Self { heap, generations }
    }

    /// The write barrier, for a store into the field `index` if that is known.
    ///
    /// # Safety
    ///
    /// The object and the value are VALID.
    #[inline(always)]
    pub(super) unsafe fn barrier(
        &mut self,
        object: T::Object,
        index: Option<usize>,
        value: T::Value,
    ) {
        // SAFETY: the caller's promise.
        unsafe {
            let flags = object.flags();
            // Only stress mode watches an object that is not old. It judges the value unread.
            if flags & WATCHED != 0
                && referent::<T>(value)
                    .is_some_and(|target| flags & OLD == 0 || target.flags() & OLD == 0)
            {
                self.remember(object, index, value);
            }
        }
    }

    /// Safety: the object is VALID and `WATCHED`.
    #[inline(never)]
    unsafe fn remember(&mut self, object: T::Object, index: Option<usize>, value: T::Value) {
        match &mut self.heap.stress {
            Some(stress) => stress.record_barrier(object, index, value),
            // SAFETY: outside stress mode only old objects are watched.
            None => unsafe { self.generations.remembered.insert(object, index) },
        }
    }
}

impl<T: GcTypes> Generations<T> {
    /// Allocates without collecting, unless the nursery is used up or no memory can be had.
    fn allocate_young<P: MemoryProvider>(
        &mut self,
        heap: &mut Heap<T, P>,
        size: usize,
    ) -> Option<NonNull<u8>> {
        if self.squeezed {
            // Memory may have become plentiful again, and then no failure would end this state.
            let has_allowance = heap.allocated_since_collection() < heap.allowance();
            return has_allowance.then(|| heap.allocate_in_place(size))?;
        }
        if size < LARGE_OBJECT_BYTES {
            heap.replace_buffer(Region::EMPTY);
        }
        let used = heap.allocated_since_collection() - heap.buffer.unused();
        let left = self.sizing.nursery().saturating_sub(used);
        // An object that is larger than the whole nursery goes into an empty one.
        if size > left && used > 0 {
            return None;
        }
        if size >= LARGE_OBJECT_BYTES {
            return heap.allocate_in_place(size);
        }
        let mut block = heap.space.take_nursery_block()?;
        block.truncate(left.max(size));
        heap.replace_buffer(block);
        heap.buffer.advance(size)
    }
}

impl<T: GcTypes, P: MemoryProvider> Policy<T, P> for Generations<T> {
    fn find_room(&mut self, heap: &mut Heap<T, P>, size: usize) -> Option<NonNull<u8>> {
        self.allocate_young(heap, size).or_else(|| {
            // The old space's holes are the last resort.
            if heap.retry != Retry::After(Scope::Full) || size >= LARGE_OBJECT_BYTES {
                return None;
            }
            self.squeezed = true;
            heap.allocate_in_place(size)
        })
    }

    unsafe fn collect(
        &mut self,
        heap: &mut Heap<T, P>,
        roots: &mut Roots<'_, T>,
        mut scope: Scope,
    ) -> Scope {
        let allocated = heap.allocated_since_collection() - heap.buffer.unused();
        heap.begin_collection();
        if self.squeezed {
            heap.space.young.insert_everything();
        }
        // SAFETY: the caller's promise, and the barrier has kept REMEMBERED.
        let outcome = unsafe { heap.evacuate(roots, Some(&mut self.remembered)) };
        self.sizing.after_evacuation(allocated, &outcome);
        if !outcome.complete || self.squeezed || self.sizing.full_collection_is_due() {
            scope = Scope::Full;
        }
        // SAFETY: a complete evacuation has marked the live young large objects, and one that is
        // not complete is repaired.
        unsafe {
            match scope {
                Scope::Young => heap.space.sweep_young_large(),
                Scope::Full => {
                    heap.mark(roots, !outcome.complete);
                    heap.space.finish_marking();
                    self.sizing.after_full_collection(heap.live_bytes());
                }
            }
        }
        self.squeezed = false;
        self.sizing.fit_nursery(heap.space.supply.available());
        heap.end_collection(scope, self.sizing.upcoming_need());
        scope
    }
}

impl<T: GcTypes, P: MemoryProvider> Sealed for GenerationalGC<T, P> {}

impl<T: GcTypes, P: MemoryProvider> Allocator<T> for GenerationalGC<T, P> {
    #[inline]
    unsafe fn try_allocate(
        &mut self,
        shape: ShapeOf<T>,
        roots: &mut dyn RootProvider<T::Value>,
    ) -> Result<T::Object, AllocError> {
        match self.heap.allocate_in_window(shape) {
            Some(object) => Ok(object),
            // SAFETY: the contract makes the heap VALID.
            None => unsafe {
                self.heap
                    .allocate_or_collect(&mut self.generations, shape, roots)
            },
        }
    }

    #[inline]
    fn allocate_without_collecting(&mut self, shape: ShapeOf<T>) -> Result<T::Object, AllocError> {
        match self.heap.allocate_in_window(shape) {
            Some(object) => Ok(object),
            None => self.heap.allocate_or_refuse(&mut self.generations, shape),
        }
    }

    unsafe fn gc(&mut self, roots: &mut dyn RootProvider<T::Value>) {
        // SAFETY: the contract makes the heap VALID.
        unsafe { self.heap.collect(&mut self.generations, roots, Scope::Full) };
        self.heap.give_back_idle_memory();
    }

    unsafe fn gc_young(&mut self, roots: &mut dyn RootProvider<T::Value>) {
        // SAFETY: the contract makes the heap VALID.
        unsafe {
            self.heap
                .collect(&mut self.generations, roots, Scope::Young)
        }
    }

    #[inline]
    unsafe fn write_barrier(&mut self, object: T::Object, value: T::Value) {
        // SAFETY: the caller promises that both are VALID.
        unsafe { self.barrier(object, None, value) }
    }

    #[inline]
    #[track_caller]
    unsafe fn write_field(&mut self, object: T::Object, index: usize, value: T::Value) {
        // SAFETY: the caller promises that both are VALID.
        unsafe {
            self.heap.store_field(object, index, value);
            self.barrier(object, Some(index), value);
        }
    }

    fn stats(&self) -> Stats {
        self.heap.stats()
    }
}

impl<T: GcTypes> Default for GenerationalGC<T> {
    fn default() -> Self {
        Self::new(Options::new())
    }
}

impl<T: GcTypes, P: MemoryProvider> fmt::Debug for GenerationalGC<T, P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("GenerationalGC")
            .field(&self.stats())
            .finish()
    }
}
