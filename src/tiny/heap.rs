//! The heap: making one, allocating and retiring.

use core::alloc::Layout;
use core::mem::needs_drop;
use core::ops::Range;
use core::ptr::{self, NonNull};
use core::slice;

use super::blocks::{Blocks, MAX_BLOCK};
use super::colour_map::{Colour, ColourMap};
use super::free_list::{FreeList, MIN_BLOCK};
use super::marker::Marker;
use super::memory::Memory;
use super::opaque;

/// A mark-and-sweep heap inside a borrowed buffer, cut into blocks of `BLOCK` bytes.
///
/// What it allocates borrows the buffer, not the `Heap`, so a program can hold any number of
/// objects while it allocates and collects. It never collects unasked: when allocation returns
/// `None`, call [`gc`](Self::gc) and try again.
///
/// `Debug` draws the spans in order of address, with their sizes in bytes:
/// `Heap(marking: black[32] grey[16] white[48] free[144])`.
///
/// No object outlives the buffer:
///
/// ```compile_fail,E0597
/// let number: &mut u32 = {
///     let mut buffer = [0; 256];
///     cyclecut::tiny::Heap::from_bytes(&mut buffer).allocate_object().unwrap()
/// };
/// ```
pub struct Heap<'heap, const BLOCK: usize = 16> {
    pub(super) blocks: Blocks<'heap, BLOCK>,
    pub(super) map: ColourMap<'heap>,
    pub(super) free: FreeList<'heap, BLOCK>,
    /// Present from `mark_start` until `sweep`.
    pub(super) marker: Option<Marker<'heap, BLOCK>>,
}

/// How much room a [`Heap`] has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct HeapStats {
    /// The bytes that can hold objects: the buffer, less the colour map and alignment.
    pub total_bytes: usize,
    /// The bytes that no object occupies. They need not be next to each other.
    pub free_bytes: usize,
}

impl<'heap> Heap<'heap> {
    /// Makes a heap of 16-byte blocks in `memory`.
    ///
    /// Any length and alignment will do. If there is no room for a block, `total_bytes` is 0 and
    /// nothing fits.
    pub fn new(memory: Memory<'heap>) -> Self {
        Self::with_block_size(memory)
    }

    /// The same as `Heap::new(Memory::new(bytes))`.
    pub fn from_bytes(bytes: &'heap mut [u8]) -> Self {
        Self::new(Memory::new(bytes))
    }
}

impl<'heap, const BLOCK: usize> Heap<'heap, BLOCK> {
    /// Like [`new`](Heap::new), for any block size. Smaller blocks waste less of each object's last
    /// block, and need a larger map.
    ///
    /// ```
    /// # use cyclecut::tiny::{Heap, Memory};
    /// # let mut buffer = [0; 256];
    /// let heap = Heap::<8>::with_block_size(Memory::new(&mut buffer));
    /// ```
    ///
    /// `BLOCK` must be a power of two, from 8 to 65,536:
    ///
    /// ```compile_fail,E0080
    /// # use cyclecut::tiny::{Heap, Memory};
    /// # let mut buffer = [0; 256];
    /// let heap = Heap::<24>::with_block_size(Memory::new(&mut buffer));
    /// ```
    ///
    /// ```compile_fail,E0080
    /// # use cyclecut::tiny::{Heap, Memory};
    /// # let mut buffer = [0; 256];
    /// let heap = Heap::<131_072>::with_block_size(Memory::new(&mut buffer));
    /// ```
    pub fn with_block_size(memory: Memory<'heap>) -> Self {
        const {
            assert!(
                BLOCK.is_power_of_two() && BLOCK >= MIN_BLOCK && BLOCK <= MAX_BLOCK,
                "a tiny heap's block size must be a power of two, from 8 to 65,536"
            );
        }
        let (blocks, map) = Blocks::carve(memory.into_bytes());
        let mut free = FreeList::new(blocks);
        // SAFETY: nothing refers to any block yet (CARVED).
        unsafe { free.replace(map.free_spans()) };
        Self {
            blocks,
            map,
            free,
            marker: None,
        }
    }

    /// Allocates `len` zero bytes, aligned to a block, or returns `None` if they do not fit.
    ///
    /// They are scanned for pointers like any other object.
    #[inline]
    pub fn allocate(&mut self, len: usize) -> Option<Memory<'heap>> {
        let start = self.allocate_zeroed(Layout::from_size_align(len, BLOCK).ok()?)?;
        // SAFETY: these `len` initialised bytes are a new object (OWNED) in the buffer (CARVED).
        Some(unsafe { Memory::from_allocation(slice::from_raw_parts_mut(start.as_ptr(), len)) })
    }

    /// Allocates `T::default()`, or returns `None` if it does not fit.
    ///
    /// Destructors never run, so this and the other typed allocations refuse a type that needs one:
    ///
    /// ```compile_fail,E0080
    /// # let mut buffer = [0; 256];
    /// # let mut heap = cyclecut::tiny::Heap::from_bytes(&mut buffer);
    /// heap.allocate_object::<String>();
    /// ```
    #[inline]
    pub fn allocate_object<T: Default>(&mut self) -> Option<&'heap mut T> {
        const { refuse_destructor::<T>() }
        self.allocate_value(T::default())
    }

    /// Moves `value` into the heap, or returns `None` if it does not fit.
    ///
    /// ```compile_fail,E0080
    /// # let mut buffer = [0; 256];
    /// # let mut heap = cyclecut::tiny::Heap::from_bytes(&mut buffer);
    /// heap.allocate_value(vec!["needs a destructor"]);
    /// ```
    #[inline]
    pub fn allocate_value<T>(&mut self, value: T) -> Option<&'heap mut T> {
        const { refuse_destructor::<T>() }
        let mut object = self.allocate_zeroed(Layout::new::<T>())?.cast::<T>();
        // SAFETY: this is a new object (OWNED) with the layout of `T`, in the buffer (CARVED).
        unsafe {
            object.write(value);
            Some(object.as_mut())
        }
    }

    /// Allocates `len` elements, each `T::default()`, or returns `None` if they do not fit or their
    /// size overflows.
    ///
    /// ```compile_fail,E0080
    /// # let mut buffer = [0; 256];
    /// # let mut heap = cyclecut::tiny::Heap::from_bytes(&mut buffer);
    /// heap.allocate_array::<String>(2);
    /// ```
    #[inline]
    pub fn allocate_array<T: Default>(&mut self, len: usize) -> Option<&'heap mut [T]> {
        const { refuse_destructor::<T>() }
        let first = self.allocate_zeroed(Layout::array::<T>(len).ok()?)?;
        let first = first.cast::<T>();
        // If `default` panics, the array is garbage that the next collection frees.
        for index in 0..len {
            // SAFETY: this is a new object (OWNED) with room for `len` elements.
            unsafe { first.add(index).write(T::default()) };
        }
        // SAFETY: every element is initialised, and the object is in the buffer (CARVED).
        Some(unsafe { slice::from_raw_parts_mut(first.as_ptr(), len) })
    }

    /// Frees bytes from [`allocate`](Self::allocate) at once.
    ///
    /// # Panics
    ///
    /// If this heap did not allocate `memory`.
    #[track_caller]
    pub fn retire(&mut self, memory: Memory<'heap>) {
        let Some(bytes) = memory.into_allocation() else {
            panic!("`retire` was given a `Memory` that `allocate` did not return");
        };
        // SAFETY: `memory` was the only way to the whole of an object. `release` refuses one from
        // another heap, even a heap inside one of our objects: its map comes first (CARVED), so its
        // objects are never at the start of ours.
        unsafe { self.release(bytes.addr().get(), bytes.len()) }
    }

    /// Frees an object or an array at once. A `&T` or `&mut T` can be passed as it is.
    ///
    /// # Safety
    ///
    /// `object` points to a live value. Nothing in the allocation is used again, and no function
    /// that is still running has a reference into it as an argument.
    ///
    /// Not even a `&mut T` proves that: it may be the first field of an object whose second field
    /// is still borrowed, and without headers the heap cannot tell.
    ///
    /// # Panics
    ///
    /// If `object` has been retired, or does not have the start and the number of blocks of an
    /// object in this heap.
    #[track_caller]
    pub unsafe fn retire_object<T: ?Sized>(&mut self, object: *const T) {
        // SAFETY: the caller's promises.
        unsafe { self.release(object.addr(), size_of_val(&*object)) }
    }

    /// Reports total and free bytes, in constant time.
    pub fn get_stats(&self) -> HeapStats {
        HeapStats {
            total_bytes: self.blocks.count() * BLOCK,
            free_bytes: self.free.free_blocks() * BLOCK,
        }
    }

    /// Makes a new object. One of no size takes no block.
    #[inline]
    fn allocate_zeroed(&mut self, layout: Layout) -> Option<NonNull<u8>> {
        if layout.size() == 0 {
            return NonNull::new(ptr::without_provenance_mut(layout.align()));
        }
        let span = self.free.take(layout)?;
        self.map.add_object(span.clone());
        if let Some(marker) = &mut self.marker {
            marker.keep(&mut self.map, span.start);
        }
        let start = self.blocks.pointer(span.start);
        // Whole blocks are scanned, so whole blocks are cleared of stale pointers.
        // SAFETY: the span has just left the free list, and nothing refers to it (OWNED).
        unsafe { start.write_bytes(0, layout.size().div_ceil(BLOCK) * BLOCK) };
        // Or the compiler would skip the bytes that a value is about to cover, even with padding.
        opaque::publish(start);
        NonNull::new(start)
    }

    /// # Safety
    ///
    /// If an object of this heap starts at `address`, nothing refers to it.
    #[track_caller]
    unsafe fn release(&mut self, address: usize, size: usize) {
        if size == 0 {
            return;
        }
        let span = self.expect_object(address, size);
        let hint = match &mut self.marker {
            Some(marker) => {
                marker.forget(&self.map, span.clone());
                None
            }
            // Black means free, so the map finds the place faster than a walk of the list.
            None => self.map.free_end_before(span.start),
        };
        self.map.fill(span.clone(), Colour::Black);
        // SAFETY: `span` is an object that nothing refers to, and the map agrees with the list
        // about the hint (PAINTED).
        unsafe { self.free.give(span, hint) };
    }

    /// The blocks of the object of `size` bytes at `address`.
    #[track_caller]
    fn expect_object(&self, address: usize, size: usize) -> Range<usize> {
        let Some(start) = self.blocks.containing(address) else {
            panic!("cannot retire memory outside this heap; give it to the heap that allocated it");
        };
        let colour = self.map.colour(start);
        assert!(
            colour != Some(Colour::Black) || !self.free.spans().any(|free| free.contains(&start)),
            "cannot retire an object that is already free; it was retired or swept before"
        );
        let span = self.map.span_from(start);
        assert!(
            colour.is_some() && address % BLOCK == 0 && span.len() == size.div_ceil(BLOCK),
            "cannot retire part of an object; pass the whole of what was allocated"
        );
        span
    }
}

const fn refuse_destructor<T>() {
    assert!(
        !needs_drop::<T>(),
        "a tiny heap never runs destructors, and this type needs one; \
         remove what has to be dropped, or wrap it in `ManuallyDrop` to leak it"
    );
}
