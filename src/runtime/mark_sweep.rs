//! The collector that moves nothing.

use core::fmt;
use core::ptr::NonNull;

use super::allocator::{AllocError, Allocator, sealed::Sealed};
use super::graph::Roots;
use super::heap::{Heap, Policy, ShapeOf};
use super::options::Options;
use super::provider::{LibcMemoryProvider, MemoryProvider};
use super::stats::{Scope, Stats};
use super::traits::{GcTypes, RootProvider};

/// A collector under which every object keeps its address for life.
///
/// It bump-allocates through the holes between live objects, and collects once it has allocated as
/// much as the last collection found in live objects and roots. Its write barrier does nothing.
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
}

/// Objects go into holes, and every collection is full.
struct InPlace;

impl<T: GcTypes, P: MemoryProvider> Policy<T, P> for InPlace {
    fn find_room(&mut self, heap: &mut Heap<T, P>, size: usize) -> Option<NonNull<u8>> {
        let has_allowance: bool = heap.allocated_since_collection() < heap.allowance();
        has_allowance.then(|| heap.allocate_in_place(size))?
    }

    unsafe fn collect(
        &mut self,
        heap: &mut Heap<T, P>,
        roots: &mut Roots<'_, T>,
        _: Scope,
    ) -> Scope {
        heap.begin_collection();
        // SAFETY: the caller's promise, and marking is finished only once it is done.
        unsafe {
            heap.mark(roots, false);
            heap.space.finish_marking();
        }
        heap.end_collection(Scope::Full, heap.allowance().saturating_mul(2));
        Scope::Full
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
            None => unsafe { self.heap.allocate_or_collect(&mut InPlace, shape, roots) },
        }
    }

    #[inline]
    fn allocate_without_collecting(&mut self, shape: ShapeOf<T>) -> Result<T::Object, AllocError> {
        match self.heap.allocate_in_window(shape) {
            Some(object) => Ok(object),
            None => self.heap.allocate_or_refuse(&mut InPlace, shape),
        }
    }

    unsafe fn gc(&mut self, roots: &mut dyn RootProvider<T::Value>) {
        // SAFETY: the contract makes the heap VALID.
        unsafe { self.heap.collect(&mut InPlace, roots, Scope::Full) };
        self.heap.give_back_idle_memory();
    }

    unsafe fn gc_young(&mut self, roots: &mut dyn RootProvider<T::Value>) {
        // SAFETY: the contract makes the heap VALID.
        unsafe {
            match self.heap.retry.wanted() {
                // The allocation that waits is about to use the idle memory.
                Some(scope) => self.heap.collect(&mut InPlace, roots, scope),
                None => self.gc(roots),
            }
        }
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
