//! The collector that moves nothing.

use core::fmt;
use core::ptr::NonNull;

use super::allocator::{AllocError, Allocator, sealed::Sealed};
use super::graph::Roots;
use super::heap::{Heap, Room, ShapeOf};
use super::options::Options;
use super::provider::{LibcMemoryProvider, MemoryProvider};
use super::stats::{Scope, Stats};
use super::traits::{GcTypes, RootProvider};

/// A collector under which every object keeps its address for life.
///
/// It bump-allocates through the holes between live objects, and collects once it has allocated as
/// much as was live after the last collection. Its write barrier does nothing.
pub struct MarkAndSweep<T: GcTypes, P: MemoryProvider = LibcMemoryProvider> {
    pub(super) heap: Heap<T, P>,
}

impl<T: GcTypes> MarkAndSweep<T> {
    /// An empty heap that takes its memory from the C library.
    pub fn new(options: Options) -> Self {
        Self::with_provider(options, LibcMemoryProvider::new())
    }
}

impl<T: GcTypes, P: MemoryProvider> MarkAndSweep<T, P> {
    /// An empty heap that takes its memory from `provider`.
    pub fn with_provider(options: Options, provider: P) -> Self {
        Self {
            heap: Heap::new(&options, provider, false),
        }
    }

    /// Safety: the heap is VALID.
    #[inline(never)]
    unsafe fn allocate_slowly(
        &mut self,
        shape: ShapeOf<T>,
        roots: &mut Roots<'_, T>,
    ) -> Result<T::Object, AllocError> {
        // SAFETY: the caller's promise.
        unsafe {
            self.heap
                .allocate_slowly(shape, roots, |heap, size, roots| {
                    Self::make_room(heap, size, roots)
                })
        }
    }

    /// Safety: the heap is VALID.
    unsafe fn make_room(
        heap: &mut Heap<T, P>,
        size: usize,
        roots: &mut Roots<'_, T>,
    ) -> Option<NonNull<u8>> {
        if heap.allocated_since_collection() < heap.allowance() {
            if let Some(address) = heap.allocate_in_place(size) {
                return Some(address);
            }
        }
        // SAFETY: the caller's promise.
        unsafe { Self::collect(heap, roots) };
        heap.allocate_in_place(size)
    }

    /// Safety: the heap is VALID.
    unsafe fn collect(heap: &mut Heap<T, P>, roots: &mut Roots<'_, T>) {
        heap.begin_collection();
        // SAFETY: the caller's promise, and marking is finished only once it is done.
        unsafe {
            heap.mark(roots, false);
            heap.space.finish_marking();
        }
        heap.end_collection(Scope::Full, heap.allowance().saturating_mul(2));
    }
}

impl<T: GcTypes, P: MemoryProvider> Sealed for MarkAndSweep<T, P> {}

impl<T: GcTypes, P: MemoryProvider> Allocator<T> for MarkAndSweep<T, P> {
    #[inline]
    unsafe fn try_allocate(
        &mut self,
        shape: ShapeOf<T>,
        roots: &mut dyn RootProvider<T::Value>,
    ) -> Result<T::Object, AllocError> {
        match self.heap.allocate_in_window(shape) {
            Some(object) => Ok(object),
            // SAFETY: the contract makes the heap VALID.
            None => unsafe { self.allocate_slowly(shape, roots) },
        }
    }

    unsafe fn gc(&mut self, roots: &mut dyn RootProvider<T::Value>) {
        // SAFETY: the contract makes the heap VALID.
        unsafe {
            match self.heap.stress {
                Some(_) => self.heap.collect_under_stress(roots, Room::Plenty),
                None => Self::collect(&mut self.heap, roots),
            }
        }
        self.heap.give_back_idle_memory();
    }

    unsafe fn gc_young(&mut self, roots: &mut dyn RootProvider<T::Value>) {
        // SAFETY: the contract is the same.
        unsafe { self.gc(roots) }
    }

    #[inline]
    unsafe fn write_barrier(&mut self, _object: T::Object, _value: T::Value) {}

    #[inline]
    #[track_caller]
    unsafe fn write_field(&mut self, object: T::Object, index: usize, value: T::Value) {
        // SAFETY: the caller promises a VALID object.
        unsafe { self.heap.store_field(object, index, value) }
    }

    fn stats(&self) -> Stats {
        self.heap.stats()
    }
}

impl<T: GcTypes> Default for MarkAndSweep<T> {
    fn default() -> Self {
        Self::new(Options::new())
    }
}

impl<T: GcTypes, P: MemoryProvider> fmt::Debug for MarkAndSweep<T, P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("MarkAndSweep").field(&self.stats()).finish()
    }
}
