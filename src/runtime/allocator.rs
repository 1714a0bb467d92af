//! What both collectors offer.

use core::error::Error;
use core::fmt;

use super::stats::Stats;
use super::traits::{GcObject, GcTypes, RootProvider};

/// Why an allocation failed. The heap is whole and usable afterwards.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum AllocError {
    /// The size overflows, or does not suit the type.
    InvalidSize,
    /// There is no room within the heap's limit, or the provider has none, even with all garbage
    /// collected.
    OutOfMemory,
    /// The space for new objects is full. Only
    /// [`allocate_without_collecting`](Allocator::allocate_without_collecting) says this.
    NeedsCollection,
}

impl fmt::Display for AllocError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::InvalidSize => "the object's size overflows or does not suit its type",
            Self::OutOfMemory => "the heap is full: drop some roots or raise `max_heap_bytes`",
            Self::NeedsCollection => "the space for new objects is full: collect and try again",
        })
    }
}

impl Error for AllocError {}

pub(super) mod sealed {
    /// Keeps other crates from implementing `Allocator`, so that it can gain methods.
    pub trait Sealed {}
}

/// A collected heap of objects of the model `T`: [`GenerationalGC`](super::GenerationalGC) or
/// [`MarkAndSweep`](super::MarkAndSweep).
///
/// # The contract
///
/// A precise collector believes what it is told, so the methods that tell it are `unsafe`. Their
/// callers keep these rules:
///
/// 1. Each root, and each field of an object, holds an immediate or a pointer to the start of an
///    object of this heap. Roots lie outside the heap, and their provider shows the same ones
///    each time that one call asks.
/// 2. A call that takes `roots` may move or free any object. Afterwards only the pointers in those
///    roots, and in the objects that they reach, may be used. Dropping the heap frees all objects.
/// 3. A store of a pointer into an object is followed by [`write_barrier`](Self::write_barrier)
///    before the next call that takes `roots`. Stores into the object that the last such call
///    returned are exempt, and so are those into objects that were made after that call.
///
/// # Panics
///
/// Under [stress](super::Options::stress), a breach of these rules that is noticed panics before
/// anything is collected. If a root provider, memory provider or object model panics during a
/// collection, objects may be half moved: none may be used again, the heap can only be dropped,
/// and it panics when asked to allocate or collect.
pub trait Allocator<T: GcTypes>: sealed::Sealed {
    /// Makes an object, zeroed after its header, collecting first if it is time to.
    ///
    /// # Errors
    ///
    /// See [`AllocError`]. Objects may have moved all the same.
    ///
    /// # Safety
    ///
    /// The caller keeps [the contract](Allocator#the-contract).
    unsafe fn try_allocate(
        &mut self,
        shape: <T::Object as GcObject>::Shape,
        roots: &mut dyn RootProvider<T::Value>,
    ) -> Result<T::Object, AllocError>;

    /// Makes an object, zeroed after its header, and moves or frees no other. It is for a runtime
    /// that can show its roots only at safe points of its own.
    ///
    /// ```
    /// use cyclecut::runtime::*;
    ///
    /// static PAIR: TypeInfo = TypeInfo::object(c"Pair", 2, 0);
    ///
    /// let mut heap = GenerationalGC::<StandardModel>::default();
    /// let mut roots = [Value::NULL];
    /// while heap.stats().young_collections < 2 {
    ///     match heap.allocate_without_collecting(Shape::of(&PAIR)) {
    ///         Ok(pair) => roots[0] = pair.into(),
    ///         // SAFETY: the only pointer that is used again is in `roots`.
    ///         Err(AllocError::NeedsCollection) => unsafe { heap.gc_young(&mut roots) },
    ///         Err(error) => panic!("{error}"),
    ///     }
    /// }
    /// ```
    ///
    /// # Errors
    ///
    /// [`NeedsCollection`](AllocError::NeedsCollection) where [`try_allocate`](Self::try_allocate)
    /// would collect. Call [`gc_young`](Self::gc_young), which collects as much as it takes, and
    /// repeat this request before any other. After two collections at most, the answer is an
    /// object or [`OutOfMemory`](AllocError::OutOfMemory).
    ///
    /// Starting a longer operation again from its first allocation has no such bound. It never
    /// ends if its objects do not fit in one nursery, or under [stress](super::Options::stress)
    /// if they are more than the interval.
    fn allocate_without_collecting(
        &mut self,
        shape: <T::Object as GcObject>::Shape,
    ) -> Result<T::Object, AllocError>;

    /// Frees every object that `roots` do not reach, and gives spare memory back.
    ///
    /// # Safety
    ///
    /// The caller keeps [the contract](Allocator#the-contract).
    unsafe fn gc(&mut self, roots: &mut dyn RootProvider<T::Value>);

    /// Collects the young objects, and the others too if that is due or there are no generations.
    ///
    /// # Safety
    ///
    /// The caller keeps [the contract](Allocator#the-contract).
    unsafe fn gc_young(&mut self, roots: &mut dyn RootProvider<T::Value>);

    /// Reports that `value` has been stored into some field of `object`. It never collects.
    ///
    /// # Safety
    ///
    /// `object` is an object of this heap, and `value` an immediate or a pointer to one.
    unsafe fn write_barrier(&mut self, object: T::Object, value: T::Value);

    /// Stores `value` into the field `index` of `object`, with a barrier that knows the field. The
    /// next young collection then scans only that part of a large object.
    ///
    /// # Safety
    ///
    /// As for [`write_barrier`](Self::write_barrier).
    ///
    /// # Panics
    ///
    /// If the object has no such field.
    unsafe fn write_field(&mut self, object: T::Object, index: usize, value: T::Value);

    /// The heap's counters.
    fn stats(&self) -> Stats;
}
