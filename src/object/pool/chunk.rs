//! One aligned run of equal blocks.
//!
//! ```text
//! | header, one cache line | blocks, out or on the free list | not carved yet |
//! ```

use alloc::alloc::{alloc, dealloc};
use core::alloc::Layout;
use core::cell::Cell;
use core::ptr::NonNull;

/// Aligning costs malloc twice this much room, which must stay under the 128 KiB at which glibc
/// gives a request a mapping, and two pages of overhead, of its own.
const ALIGN: usize = 32 * 1024;
/// Short of the alignment by malloc's own header, so that it lays chunks end to end.
const SIZE: usize = ALIGN - 16;
const LAYOUT: Layout = match Layout::from_size_align(SIZE, ALIGN) {
    Ok(layout) => layout,
    Err(_) => unreachable!(),
};
/// Blocks are carved a page at a time, so that a chunk costs only the pages in use.
const PAGE: usize = 4096;

pub(super) const MAX_ALIGN: usize = align_of::<Header>();

/// Added to `countdown` while a chunk is current, so that it never reaches zero.
const CURRENT: u32 = 1 << 31;

type FreeList = Option<NonNull<u8>>;

#[repr(align(64))]
struct Header {
    /// Each free block holds the next in its first word.
    free: Cell<FreeList>,
    /// Frees until the pool must look at the chunk: the blocks that are out, or 1 when it is full.
    countdown: Cell<u32>,
    full: Cell<bool>,
    block_size: usize,
    /// The offset at which the blocks carved so far end.
    carved: Cell<usize>,
    prev: Cell<Option<Chunk>>,
    next: Cell<Option<Chunk>>,
}

/// Its methods rely on IN_USE.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Chunk(NonNull<Header>);

impl Chunk {
    pub(super) fn allocate(block_size: usize) -> Option<Self> {
        // SAFETY: the layout is not empty.
        let chunk = Self(NonNull::new(unsafe { alloc(LAYOUT) })?.cast());
        // SAFETY: a new chunk has no block out.
        unsafe { chunk.reset(block_size) };
        Some(chunk)
    }

    /// Starts afresh, so that blocks are handed out in the order of their addresses again.
    ///
    /// # Safety
    ///
    /// No block is out, and the chunk is on no list.
    pub(super) unsafe fn reset(self, block_size: usize) {
        let header = Header {
            free: Cell::new(None),
            countdown: Cell::new(0),
            full: Cell::new(false),
            block_size,
            carved: Cell::new(size_of::<Header>()),
            prev: Cell::new(None),
            next: Cell::new(None),
        };
        // SAFETY: the chunk is allocated (IN_USE), and nothing else refers to it.
        unsafe { self.0.write(header) };
    }

    /// # Safety
    ///
    /// As `reset`, and the chunk is not used again.
    pub(super) unsafe fn free(self) {
        // SAFETY: `allocate` made the chunk with this layout.
        unsafe { dealloc(self.0.cast().as_ptr(), LAYOUT) };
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
        header.countdown.update(|count| count + 1);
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

    pub(super) fn block_size(self) -> usize {
        self.header().block_size
    }

    pub(super) fn has_room(self) -> bool {
        self.header().free.get().is_some() || self.header().carved.get() + self.block_size() <= SIZE
    }

    pub(super) fn is_empty(self) -> bool {
        self.header().countdown.get() & !CURRENT == 0
    }

    pub(super) fn set_current(self) {
        self.header().countdown.update(|count| count | CURRENT);
    }

    pub(super) fn unset_current(self) {
        self.header().countdown.update(|count| count & !CURRENT);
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
