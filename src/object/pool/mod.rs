//! Small blocks, from per-thread chunks of one size class each.
//!
//! A `Cc` never leaves its thread, so nothing here is atomic. Freeing finds the chunk by masking
//! the block's address, and touches the pool only when the chunk changes state:
//!
//! ```text
//! spare -> current -> full -> partial -> empty: spare, or back to the allocator
//!             ^------------------'
//! ```
//!
//! Invariant IN_USE: a chunk stays allocated while it is current, on a list, or has a block out,
//! and so does the rest of its slab.

mod chunk;
mod spares;
mod supply;

use core::alloc::Layout;
use core::cell::Cell;
use core::ptr::NonNull;

use chunk::{Chunk, ChunkQueue};
use spares::Spares;

const GRAIN: usize = size_of::<usize>();
const MAX_SIZE: usize = 256;

struct Class {
    current: Cell<Option<Chunk>>,
    partial: ChunkQueue,
}

pub(super) struct Pool {
    classes: [Class; MAX_SIZE / GRAIN],
    spares: Spares,
    /// What each chunk names as its owner.
    home: NonNull<()>,
}

/// A chunk whose pool must look at it: it was full and has got a block back, or has got its last.
pub(super) struct Changed(Chunk);

impl Changed {
    /// What its pool was made with.
    pub(super) fn home(&self) -> NonNull<()> {
        self.0.home()
    }
}

/// Whether blocks of `layout`, whose size is a multiple of its alignment, come from the pool.
#[inline]
pub(super) fn serves(layout: Layout) -> bool {
    layout.size() <= MAX_SIZE && layout.align() <= chunk::MAX_ALIGN
}

/// # Safety
///
/// `block` came from a pool of this thread, and is not used again.
#[inline]
#[must_use]
pub(super) unsafe fn free(block: NonNull<u8>) -> Option<Changed> {
    // SAFETY: the block is out, so its chunk is allocated (IN_USE).
    unsafe { Chunk::put_back(block) }.map(Changed)
}

impl Pool {
    pub(super) const fn new(home: NonNull<()>) -> Self {
        Self {
            classes: [const {
                Class {
                    current: Cell::new(None),
                    partial: ChunkQueue::new(),
                }
            }; MAX_SIZE / GRAIN],
            spares: Spares::new(),
            home,
        }
    }

    /// A block from the current chunk of a size that the pool serves, in whole words.
    #[inline]
    pub(super) fn take(&self, size: usize) -> Option<NonNull<u8>> {
        self.class(size).current.get().and_then(Chunk::take)
    }

    /// As `take`, from any chunk. Returns `None` if memory has run out.
    pub(super) fn allocate(&self, size: usize) -> Option<NonNull<u8>> {
        let class: &Class = self.class(size);
        let from = |chunk: Chunk| {
            chunk
                .take()
                .or_else(|| chunk.carve().then(|| chunk.take())?)
        };
        if let Some(chunk) = class.current.get() {
            if let Some(block) = from(chunk) {
                return Some(block);
            }
            class.current.set(None);
            chunk.set_full();
        }
        let chunk: Chunk = (class.partial.pop()).or_else(|| self.spares.take(size, self.home))?;
        chunk.set_current();
        let block: Option<NonNull<u8>> = from(chunk);
        if self.spares.are_closed() {
            // Nothing would free a current chunk.
            self.shelve(chunk);
        } else {
            class.current.set(Some(chunk));
        }
        block
    }

    /// The chunk must be this pool's.
    pub(super) fn review(&self, Changed(chunk): Changed) {
        if !chunk.reopen() {
            self.class(chunk.block_size()).partial.remove(chunk);
        }
        self.shelve(chunk);
    }

    /// Frees the spare chunks that have lain unused since the last call, and after a peak the empty
    /// current ones, which were allocated last.
    pub(super) fn trim(&self) {
        if self.spares.has_overflowed() {
            for class in &self.classes {
                if let Some(chunk) = class.current.get().filter(|chunk| chunk.is_empty()) {
                    class.current.set(None);
                    self.shelve(chunk);
                }
            }
        }
        self.spares.trim();
    }

    /// Lets go of the chunks. Those with blocks still out follow when these come back.
    pub(super) fn close(&self) {
        self.spares.close();
        for chunk in self.classes.iter().filter_map(|class| class.current.take()) {
            self.shelve(chunk);
        }
    }

    /// Whether it has no memory from the allocator.
    pub(super) fn is_empty(&self) -> bool {
        self.spares.supply.is_empty()
    }

    #[inline]
    fn class(&self, size: usize) -> &Class {
        &self.classes[size / GRAIN - 1]
    }

    /// Files a chunk that is no longer current or full, and is on no list.
    fn shelve(&self, chunk: Chunk) {
        chunk.unset_current();
        if chunk.is_empty() {
            self.spares.put(chunk);
        } else if chunk.has_room() {
            self.class(chunk.block_size()).partial.push(chunk);
        } else {
            chunk.set_full();
        }
    }
}
