//! The blocks that hold small objects, and their mark bits.
//!
//! ```text
//! | next | one mark bit per 8 bytes of the block | objects and holes |
//! ^ aligned to the block's size                  ^ on a cache line
//! ```
//!
//! Marking sets the bits of all of an object's bytes. So a run of clear bits is a hole, which is
//! found without touching a dead object, and a run of set bits is a row of live objects.
//!
//! Invariant OWNED: a `Block` points at memory of its `BlockSize` that its space still holds, and
//! is in at most one list. The mark bits are read only between `clear_marks` and the block's reuse.

use core::alloc::Layout;
use core::iter;
use core::ptr::NonNull;

use super::region::Region;
use crate::runtime::traits::OBJECT_ALIGN;

/// Any small object fits in a block of this size, so only a lower limit makes blocks smaller.
const ROOMY_BLOCK: usize = 16 << 10;
const SMALLEST_BLOCK: usize = 1 << 10;
const LARGEST_BLOCK: usize = 256 << 10;
/// A limited heap is cut at least this fine, so that little of its limit is lost to rounding.
const BLOCKS_PER_LIMIT: usize = 32;
const CACHE_LINE: usize = 64;
const MARKS_OFFSET: usize = 8;
const WORD_BITS: usize = u64::BITS as usize;

/// The size of all the blocks of one heap: a power of two.
#[derive(Clone, Copy)]
pub(in crate::runtime) struct BlockSize(usize);

impl BlockSize {
    pub(super) fn for_limit(limit: usize) -> Self {
        let share = (limit / BLOCKS_PER_LIMIT).clamp(ROOMY_BLOCK, LARGEST_BLOCK);
        Self(1 << share.min(limit).max(SMALLEST_BLOCK).ilog2())
    }

    pub(in crate::runtime) fn bytes(self) -> usize {
        self.0
    }

    pub(super) fn layout(self) -> Layout {
        Layout::from_size_align(self.0, self.0).expect("a block's size is a small power of two")
    }

    fn granules(self) -> usize {
        self.0 / OBJECT_ALIGN
    }

    fn objects_offset(self) -> usize {
        (MARKS_OFFSET + self.granules() / 8).next_multiple_of(CACHE_LINE)
    }

    /// The word that holds the first mark bit of `object`, and that bit's index.
    #[inline(always)]
    fn locate_mark(self, object: NonNull<u8>) -> (*mut u64, usize) {
        let offset = object.addr().get() & (self.0 - 1);
        let granule = offset / OBJECT_ALIGN;
        let marks = object
            .as_ptr()
            .wrapping_sub(offset)
            .wrapping_add(MARKS_OFFSET);
        let word = marks.cast::<u64>().wrapping_add(granule / WORD_BITS);
        (word, granule % WORD_BITS)
    }

    /// Marks `size` bytes at `object`. Returns false if they were marked already.
    ///
    /// # Safety
    ///
    /// The bytes are one object, in a block of this size whose marks have been cleared.
    #[inline(always)]
    pub(in crate::runtime) unsafe fn mark(self, object: NonNull<u8>, size: usize) -> bool {
        let (mut word, mut bit) = self.locate_mark(object);
        let mut granules = size / OBJECT_ALIGN;
        // SAFETY: the object lies in the block, so its bits lie in the block's marks (OWNED).
        unsafe {
            if *word >> bit & 1 != 0 {
                return false;
            }
            while bit + granules > WORD_BITS {
                *word |= u64::MAX << bit;
                granules -= WORD_BITS - bit;
                word = word.add(1);
                bit = 0;
            }
            *word |= u64::MAX >> (WORD_BITS - granules) << bit;
        }
        true
    }
}

#[derive(Clone, Copy)]
pub(in crate::runtime) struct Block {
    start: NonNull<u8>,
    size: BlockSize,
}

impl Block {
    /// # Safety
    ///
    /// `start` is an allocation of `size.layout()`, which stays OWNED while the block is used.
    pub(super) unsafe fn new(start: NonNull<u8>, size: BlockSize) -> Self {
        Self { start, size }
    }

    pub(super) fn start(self) -> NonNull<u8> {
        self.start
    }

    fn link(self) -> NonNull<Option<NonNull<u8>>> {
        self.start.cast()
    }

    /// The block that follows this one in its list.
    pub(in crate::runtime) fn next(self) -> Option<Self> {
        // SAFETY: the block is OWNED, and a list wrote the link before handing the block out.
        let start = unsafe { self.link().read() }?;
        Some(Self { start, ..self })
    }

    fn marks(self) -> *mut u64 {
        self.start.as_ptr().wrapping_add(MARKS_OFFSET).cast()
    }

    pub(super) fn clear_marks(self) {
        // SAFETY: the marks lie in the block (OWNED).
        unsafe {
            self.marks()
                .write_bytes(0, self.size.granules() / WORD_BITS)
        };
    }

    /// The first offset, at or after `from`, whose mark is `marked`.
    fn find(self, from: usize, marked: bool) -> Option<usize> {
        let flip = if marked { 0 } else { u64::MAX };
        let granule = from / OBJECT_ALIGN;
        let mut wanted = u64::MAX << (granule % WORD_BITS);
        for index in granule / WORD_BITS..self.size.granules() / WORD_BITS {
            // SAFETY: the word lies in the block's marks, which have been written (OWNED).
            let found = (unsafe { *self.marks().add(index) } ^ flip) & wanted;
            if found != 0 {
                return Some((index * WORD_BITS + found.trailing_zeros() as usize) * OBJECT_ALIGN);
            }
            wanted = u64::MAX;
        }
        None
    }

    /// The offset and address of the first marked byte at or after the offset `from`.
    pub(in crate::runtime) fn next_marked(self, from: usize) -> Option<(usize, NonNull<u8>)> {
        let offset = self.find(from, true)?;
        // SAFETY: the offset lies in the block (OWNED).
        Some((offset, unsafe { self.start.add(offset) }))
    }

    /// All of the room for objects.
    ///
    /// # Safety
    ///
    /// The block holds no object, and no region covers any of it.
    pub(super) unsafe fn whole(self) -> Region {
        let offset = self.size.objects_offset();
        // SAFETY: the bytes lie in the block (OWNED), and the caller promises they are FREE.
        unsafe { Region::new(self.start.add(offset), self.size.bytes() - offset) }
    }

    /// The unmarked runs.
    ///
    /// # Safety
    ///
    /// Every live object in the block is marked, and no region covers any of it.
    pub(super) unsafe fn holes(self) -> impl Iterator<Item = Region> {
        let mut end = self.size.objects_offset();
        iter::from_fn(move || {
            let start = self.find(end, false)?;
            end = self.find(start, true).unwrap_or(self.size.bytes());
            // SAFETY: the run lies in the block (OWNED), and the caller promises it is FREE.
            Some(unsafe { Region::new(self.start.add(start), end - start) })
        })
    }
}

/// A stack of blocks, linked through their first words so that it never allocates.
pub(super) struct BlockList {
    // Not an `Option<Block>`: the optimiser branches on a `None`'s size, which valgrind reports.
    first: Option<NonNull<u8>>,
    size: BlockSize,
    len: usize,
}

impl BlockList {
    pub(super) fn new(size: BlockSize) -> Self {
        Self {
            first: None,
            size,
            len: 0,
        }
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn first(&self) -> Option<Block> {
        self.first.map(|start| Block {
            start,
            size: self.size,
        })
    }

    pub(super) fn push(&mut self, block: Block) {
        // SAFETY: the block is OWNED, and its link is this list's now.
        unsafe { block.link().write(self.first) };
        self.first = Some(block.start);
        self.len += 1;
    }

    pub(super) fn pop(&mut self) -> Option<Block> {
        let block = self.first()?;
        self.first = block.next().map(Block::start);
        self.len -= 1;
        Some(block)
    }

    /// Moves all the blocks of `other` here.
    pub(super) fn absorb(&mut self, other: &mut Self) {
        while let Some(block) = other.pop() {
            self.push(block);
        }
    }
}
