//! The memory of one heap: blocks of small objects, and large objects. It knows no object model.
//!
//! A nursery block is like any other. So when survivors cannot be copied out of one, it joins the
//! old space with them in it.
//!
//! Invariant MARKED: every live object in an `unswept` block is marked. Nothing is allocated in
//! such a block until it has been swept.

mod block;
mod holes;
mod large;
mod region;
mod supply;
mod young;

use core::ptr::NonNull;
use core::{iter, mem};

pub(super) use block::BlockSize;
pub(super) use large::{CARD_BYTES, Large};
pub(super) use region::{Buffer, Region};

use super::provider::MemoryProvider;
use super::traits::LARGE_OBJECT_BYTES;
use block::{Block, BlockList};
use holes::Holes;
use large::LargeList;
use supply::Supply;
use young::YoungFilter;

pub(super) struct Space<P: MemoryProvider> {
    pub(super) supply: Supply<P>,
    /// Holds the nursery's blocks and the young large objects.
    pub(super) young: YoungFilter,
    nursery: BlockList,
    /// Old blocks whose holes have been filed. While marking, all the blocks.
    swept: BlockList,
    unswept: BlockList,
    holes: Holes,
    /// Large objects allocated since the last collection.
    young_large: LargeList,
    old_large: LargeList,
}

impl<P: MemoryProvider> Space<P> {
    pub(super) fn new(provider: P, limit: usize) -> Self {
        let supply = Supply::new(provider, limit);
        let block_size = supply.block_size();
        Self {
            young: YoungFilter::new(block_size),
            supply,
            nursery: BlockList::new(block_size),
            swept: BlockList::new(block_size),
            unswept: BlockList::new(block_size),
            holes: Holes::new(),
            young_large: LargeList::default(),
            old_large: LargeList::default(),
        }
    }

    /// Adds a block to the nursery.
    pub(super) fn take_nursery_block(&mut self) -> Option<Region> {
        let block = self.supply.take_block()?;
        self.nursery.push(block);
        self.young.insert(block.start());
        // SAFETY: the supply's blocks are unused.
        Some(unsafe { block.whole() })
    }

    /// Finds room for a small object in the old space, sweeping no more than it takes. Under a
    /// tiny limit the answer may be a whole block that is still too small.
    pub(super) fn take_hole(&mut self, size: usize) -> Option<Region> {
        loop {
            if let Some(hole) = self.holes.take(size) {
                return Some(hole);
            }
            let Some(block) = self.unswept.pop() else {
                break;
            };
            self.swept.push(block);
            // SAFETY: the block was unswept until now (MARKED).
            unsafe { block.holes() }.for_each(|hole| self.holes.insert(hole));
        }
        let block = self.supply.take_block()?;
        self.swept.push(block);
        // SAFETY: the supply's blocks are unused.
        Some(unsafe { block.whole() })
    }

    /// Takes back the unused end of a region that `take_hole` gave.
    pub(super) fn return_hole(&mut self, rest: Region) {
        self.holes.insert(rest);
    }

    /// Allocates `size` zeroed bytes for a large object.
    pub(super) fn take_large(&mut self, size: usize) -> Option<NonNull<u8>> {
        let large = self.supply.take_large(size)?;
        self.young_large.push(large);
        self.young.insert(large.object());
        Some(large.object())
    }

    /// Empties the nursery.
    ///
    /// # Safety
    ///
    /// No live object or region is left in it.
    pub(super) unsafe fn release_nursery(&mut self) {
        self.young.clear();
        while let Some(block) = self.nursery.pop() {
            // SAFETY: the caller's promise.
            unsafe { self.supply.return_block(block) };
        }
    }

    /// Frees the young large objects that are unmarked, and makes the others old.
    ///
    /// # Safety
    ///
    /// The live ones are marked.
    pub(super) unsafe fn sweep_young_large(&mut self) {
        while let Some(large) = self.young_large.pop() {
            if large.prefix().marked.get() {
                self.old_large.push(large);
            } else {
                // SAFETY: the caller promises that an unmarked object is dead.
                unsafe { self.supply.return_large(large) };
            }
        }
    }

    /// Clears every mark and forgets every hole. What is still in the nursery becomes old.
    pub(super) fn begin_marking(&mut self) {
        self.holes.clear();
        self.swept.absorb(&mut self.unswept);
        self.swept.absorb(&mut self.nursery);
        self.blocks().for_each(Block::clear_marks);
        self.large_objects()
            .for_each(|large| large.prefix().marked.set(false));
    }

    /// While marking, every block.
    pub(super) fn blocks(&self) -> impl Iterator<Item = Block> {
        iter::successors(self.swept.first(), |block| block.next())
    }

    pub(super) fn large_objects(&self) -> impl Iterator<Item = Large> {
        self.young_large.iter().chain(self.old_large.iter())
    }

    /// Marks an object without reading it. Returns false if it was marked already.
    ///
    /// # Safety
    ///
    /// Marking has begun, and `size` bytes were allocated at `object` and not swept since.
    pub(super) unsafe fn mark(&self, object: NonNull<u8>, size: usize) -> bool {
        // SAFETY: the size tells where the object was allocated.
        unsafe {
            if size >= LARGE_OBJECT_BYTES {
                !Large::of(object).prefix().marked.replace(true)
            } else {
                self.supply.block_size().mark(object, size)
            }
        }
    }

    /// Frees the large objects and the blocks that have no mark. The others are swept on demand.
    ///
    /// # Safety
    ///
    /// Every live object has been marked since `begin_marking`, and no region is held.
    pub(super) unsafe fn finish_marking(&mut self) {
        while let Some(block) = self.swept.pop() {
            match block.next_marked(0) {
                Some(_) => self.unswept.push(block),
                // SAFETY: the caller promises that a block with no mark is unused.
                None => unsafe { self.supply.return_block(block) },
            }
        }
        self.make_all_large_young();
        // SAFETY: the live large objects are marked.
        unsafe { self.sweep_young_large() };
    }

    fn make_all_large_young(&mut self) {
        let mut old = mem::take(&mut self.old_large);
        while let Some(large) = old.pop() {
            self.young_large.push(large);
        }
    }
}

impl<P: MemoryProvider> Drop for Space<P> {
    fn drop(&mut self) {
        self.nursery.absorb(&mut self.swept);
        self.nursery.absorb(&mut self.unswept);
        self.make_all_large_young();
        // SAFETY: no object outlives its heap.
        unsafe {
            self.release_nursery();
            while let Some(large) = self.young_large.pop() {
                self.supply.return_large(large);
            }
        }
    }
}
