//! Gets chunks from the allocator, and gives them back.
//!
//! One allocation per chunk returns memory soonest. But some allocators, mimalloc for one, align a
//! block by leaving a gap as large as the alignment, which would double the heap. A pool that has
//! grown tests for that once, and from then on takes slabs of several chunks, which share one gap.

use core::cell::Cell;

use super::chunk::{Chunk, ChunkQueue};
use crate::hint::Modify;

/// With its gap, a slab is 512 KiB.
const SLAB: u8 = 15;
/// The allocator is tested once the pool has asked it for this many chunks.
const TEST_AT: u8 = 32;

pub(super) struct Supply {
    allocations: Cell<u8>,
    chunks_per_slab: Cell<u8>,
    /// Unused chunks, whose slabs have others in use.
    idle: ChunkQueue,
    /// The chunks that are not idle.
    taken: Cell<usize>,
}

impl Supply {
    pub(super) const fn new() -> Self {
        Self {
            allocations: Cell::new(0),
            chunks_per_slab: Cell::new(1),
            idle: ChunkQueue::new(),
            taken: Cell::new(0),
        }
    }

    /// An empty chunk on no list, or `None` if memory has run out.
    pub(super) fn take(&self) -> Option<Chunk> {
        let chunk = self.idle.pop().or_else(|| self.allocate())?;
        chunk.note_taken();
        self.taken.modify(|taken| taken + 1);
        Some(chunk)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.taken.get() == 0
    }

    fn allocate(&self) -> Option<Chunk> {
        self.allocations.modify(|count| count.saturating_add(1));
        if self.allocations.get() == TEST_AT && !allocator_packs_chunks() {
            self.chunks_per_slab.set(SLAB);
        }
        let len = self.chunks_per_slab.get();
        // An allocator that has no room for a slab may still have it for one chunk.
        let slab =
            Chunk::allocate_slab(len).or_else(|| (len > 1).then(|| Chunk::allocate_slab(1))?)?;
        slab.whole_slab().for_each(|chunk| self.idle.push(chunk));
        self.idle.pop()
    }

    /// # Safety
    ///
    /// `chunk` came from `take`, has no block out, is on no list, and is not used again.
    pub(super) unsafe fn give_back(&self, chunk: Chunk) {
        self.idle.push(chunk);
        self.taken.modify(|taken| taken - 1);
        if chunk.note_given_back() {
            chunk.whole_slab().for_each(|chunk| self.idle.remove(chunk));
            // SAFETY: every chunk of the slab was idle, and is now on no list (IN_USE).
            unsafe { chunk.free_slab() };
        }
    }
}

/// Whether a few chunks, allocated one after another, include two that lie end to end.
fn allocator_packs_chunks() -> bool {
    let chunks: [Option<Chunk>; 4] = core::array::from_fn(|_| Chunk::allocate_slab(1));
    let chunks = || chunks.into_iter().flatten();
    let packs = chunks().any(|chunk| chunks().any(|other| chunk.precedes(other)));
    // SAFETY: nothing has used them.
    chunks().for_each(|chunk| unsafe { chunk.free_slab() });
    packs
}
