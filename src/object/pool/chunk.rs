//! One aligned run of equal blocks. One or more chunks make up a slab, which is one allocation.
//!
//! ```text
//! | header, one cache line | blocks, out or on the free list | not carved yet |
//! ```

use alloc::alloc::{alloc, dealloc};
use core::alloc::Layout;
use core::cell::Cell;
use core::ptr::NonNull;

use crate::hint::Modify;

/// Aligning costs malloc twice this much room, which must stay under the 128 KiB at which glibc
/// gives a request a mapping, and two pages of overhead, of its own.
const ALIGN: usize = 32 * 1024;
/// Short of the alignment by malloc's own header, so that it lays chunks end to end.
const SIZE: usize = ALIGN - 16;
/// Blocks are carved a page at a time, so that a chunk costs only the pages in use.
const PAGE: usize = 4096;

pub(super) const MAX_ALIGN: usize = align_of::<Header>();

/// Added to `countdown` while a chunk is current, so that it never reaches zero.
const CURRENT: u32 = 1 << 31;

fn slab_layout(chunks: u8) -> Layout {
    let size = usize::from(chunks - 1) * ALIGN + SIZE;
    Layout::from_size_align(size, ALIGN).expect("a slab is a few MiB at most")
}

type FreeList = Option<NonNull<u8>>;

#[repr(align(64))]
struct Header {
    /// Each free block holds the next in its first word.
    free: Cell<FreeList>,
    /// Frees until the pool must look at the chunk: the blocks that are out, or 1 when it is full.
    countdown: Cell<u32>,
    full: Cell<bool>,
    slab_len: u8,
    place_in_slab: u8,
    /// In a slab's first chunk, how many of the slab's chunks the pool has.
    taken: Cell<u8>,
    block_size: Cell<usize>,
    /// The offset at which the blocks carved so far end.
    carved: Cell<usize>,
    prev: Cell<Option<Chunk>>,
    next: Cell<Option<Chunk>>,
    home: Cell<NonNull<()>>,
}

const _: () = assert!(size_of::<Header>() == 64);
// A free block holds a link, and the blocks that are out are counted below `CURRENT`.
const _: () = assert!(size_of::<FreeList>() == size_of::<usize>() && SIZE < CURRENT as usize);

/// Its methods rely on IN_USE.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Chunk(NonNull<Header>);

impl Chunk {
    /// Allocates `len` chunks, which is at least one, and returns the first.
    pub(super) fn allocate_slab(len: u8) -> Option<Self> {
        // SAFETY: the layout is not empty.
        let first = NonNull::new(unsafe { alloc(slab_layout(len)) })?.cast::<Header>();
        for place_in_slab in 0..len {
            let header = Header {
                free: Cell::new(None),
                countdown: Cell::new(0),
                full: Cell::new(false),
                slab_len: len,
                place_in_slab,
                taken: Cell::new(0),
                block_size: Cell::new(0),
                carved: Cell::new(0),
                prev: Cell::new(None),
                next: Cell::new(None),
                home: Cell::new(NonNull::dangling()),
            };
            // SAFETY: the slab has room for each of its chunks.
            unsafe {
                first
                    .byte_add(usize::from(place_in_slab) * ALIGN)
                    .write(header)
            };
        }
        Some(Self(first))
    }

    /// # Safety
    ///
    /// No chunk of this one's slab is on a list, has a block out or is used again.
    pub(super) unsafe fn free_slab(self) {
        let layout = slab_layout(self.header().slab_len);
        // SAFETY: `allocate_slab` made the slab with this layout.
        unsafe { dealloc(self.first_in_slab().0.cast().as_ptr(), layout) };
    }

    fn first_in_slab(self) -> Self {
        // SAFETY: the slab begins that many chunks before this one.
        Self(unsafe {
            self.0
                .byte_sub(usize::from(self.header().place_in_slab) * ALIGN)
        })
    }

    pub(super) fn whole_slab(self) -> impl Iterator<Item = Self> {
        let (first, len) = (self.first_in_slab(), usize::from(self.header().slab_len));
        // SAFETY: the slab has that many chunks.
        (0..len).map(move |place| Self(unsafe { first.0.byte_add(place * ALIGN) }))
    }

    pub(super) fn note_taken(self) {
        self.first_in_slab()
            .header()
            .taken
            .modify(|taken| taken + 1);
    }

    /// Returns whether the pool now has no chunk of this one's slab.
    pub(super) fn note_given_back(self) -> bool {
        let first = self.first_in_slab();
        first.header().taken.modify(|taken| taken - 1);
        first.header().taken.get() == 0
    }

    pub(super) fn precedes(self, other: Self) -> bool {
        other.0.addr().get().wrapping_sub(self.0.addr().get()) == ALIGN
    }

    /// Starts afresh, so that blocks are handed out in the order of their addresses again.
    ///
    /// # Safety
    ///
    /// No block is out.
    pub(super) unsafe fn reset(self, block_size: usize, home: NonNull<()>) {
        let header = self.header();
        header.home.set(home);
        header.free.set(None);
        header.block_size.set(block_size);
        header.carved.set(size_of::<Header>());
    }

    #[inline]
    fn header(&self) -> &Header {
        // SAFETY: the chunk is allocated (IN_USE), and its header changes only through cells.
        unsafe { self.0.as_ref() }
    }

    #[inline]
    pub(super) fn take(self) -> Option<NonNull<u8>> {
        let header = self.header();
        let block = header.free.get()?;
        // SAFETY: a block on the free list holds the rest of the list.
        header.free.set(unsafe { block.cast::<FreeList>().read() });
        header.countdown.modify(|count| count + 1);
        Some(block)
    }

    /// Returns the block's chunk if the pool must look at it.
    ///
    /// # Safety
    ///
    /// `block` came from `take` on this thread, and is not used again.
    #[inline]
    pub(super) unsafe fn put_back(block: NonNull<u8>) -> Option<Self> {
        let start = block.as_ptr().map_addr(|address| address & !(ALIGN - 1));
        // SAFETY: a chunk starts at the multiple of `ALIGN` below each of its blocks.
        let chunk = Self(unsafe { NonNull::new_unchecked(start) }.cast());
        let header = chunk.header();
        // SAFETY: the block is unused, and a word or more in size and alignment.
        unsafe {
            block
                .cast::<FreeList>()
                .write(header.free.replace(Some(block)))
        };
        let countdown = header.countdown.get() - 1;
        header.countdown.set(countdown);
        (countdown == 0).then_some(chunk)
    }

    /// Adds the next page's blocks to the free list, and returns whether there were any.
    pub(super) fn carve(self) -> bool {
        let (header, size) = (self.header(), self.block_size());
        let start = header.carved.get();
        let blocks = ((start + size).next_multiple_of(PAGE).min(SIZE) - start) / size;
        let mut free = header.free.get();
        for index in (0..blocks).rev() {
            // SAFETY: the block ends within the chunk, and has never been handed out.
            unsafe {
                let block = self.0.cast::<u8>().add(start + index * size);
                block.cast::<FreeList>().write(free.replace(block));
            }
        }
        header.free.set(free);
        header.carved.set(start + blocks * size);
        blocks != 0
    }

    pub(super) fn home(self) -> NonNull<()> {
        self.header().home.get()
    }

    pub(super) fn block_size(self) -> usize {
        self.header().block_size.get()
    }

    pub(super) fn has_room(self) -> bool {
        self.header().free.get().is_some() || self.header().carved.get() + self.block_size() <= SIZE
    }

    pub(super) fn is_empty(self) -> bool {
        self.header().countdown.get() & !CURRENT == 0
    }

    pub(super) fn set_current(self) {
        self.header().countdown.modify(|count| count | CURRENT);
    }

    pub(super) fn unset_current(self) {
        self.header().countdown.modify(|count| count & !CURRENT);
    }

    /// For a chunk with no room. It is on no list until a block comes back.
    pub(super) fn set_full(self) {
        self.header().full.set(true);
        self.header().countdown.set(1);
    }

    /// If the chunk was full until one block came back, counts the others and returns true.
    pub(super) fn reopen(self) -> bool {
        let was_full = self.header().full.replace(false);
        if was_full {
            let blocks = (SIZE - size_of::<Header>()) / self.block_size();
            self.header().countdown.set(blocks as u32 - 1);
        }
        was_full
    }
}

/// A doubly linked queue of chunks.
pub(super) struct ChunkQueue {
    first: Cell<Option<Chunk>>,
    last: Cell<Option<Chunk>>,
}

impl ChunkQueue {
    pub(super) const fn new() -> Self {
        Self {
            first: Cell::new(None),
            last: Cell::new(None),
        }
    }

    fn join(&self, before: Option<Chunk>, after: Option<Chunk>) {
        before
            .as_ref()
            .map_or(&self.first, |chunk| &chunk.header().next)
            .set(after);
        after
            .as_ref()
            .map_or(&self.last, |chunk| &chunk.header().prev)
            .set(before);
    }

    /// `chunk` must be on no queue.
    pub(super) fn push(&self, chunk: Chunk) {
        self.join(self.last.get(), Some(chunk));
        self.join(Some(chunk), None);
    }

    /// `chunk` must be on this queue.
    pub(super) fn remove(&self, chunk: Chunk) {
        self.join(chunk.header().prev.get(), chunk.header().next.get());
    }

    /// Takes the chunk that has waited longest, and so had most time to get blocks back.
    pub(super) fn pop(&self) -> Option<Chunk> {
        self.first.get().inspect(|&chunk| self.remove(chunk))
    }

    /// Takes the chunk pushed last, which is the likeliest to be in the cache.
    pub(super) fn pop_newest(&self) -> Option<Chunk> {
        self.last.get().inspect(|&chunk| self.remove(chunk))
    }
}
