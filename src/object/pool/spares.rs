//! How many empty chunks a thread keeps.
//!
//! Few, at first, so a peak that is dropped goes back to the allocator. A program that keeps asking
//! again for what it gave back would pay for the same page faults each time, so its allowance grows.

use core::cell::Cell;
use core::ptr::NonNull;

use super::chunk::{Chunk, ChunkQueue};
use super::supply::Supply;
use crate::hint::Modify;

/// 128 KiB.
const FIRST_ALLOWANCE: usize = 4;
/// 16 MiB.
const MAX_ALLOWANCE: usize = 512;
const GROWTH: usize = 4;

pub(super) struct Spares {
    pub(super) supply: Supply,
    chunks: ChunkQueue,
    len: Cell<usize>,
    /// Zero once the thread is ending.
    allowance: Cell<usize>,
    /// A chunk was freed for want of allowance, and none has been allocated since.
    overflowed: Cell<bool>,
    /// The least that `len` has been since the last trim.
    unused: Cell<usize>,
}

impl Spares {
    pub(super) const fn new() -> Self {
        Self {
            supply: Supply::new(),
            chunks: ChunkQueue::new(),
            len: Cell::new(0),
            allowance: Cell::new(FIRST_ALLOWANCE),
            overflowed: Cell::new(false),
            unused: Cell::new(0),
        }
    }

    /// An empty chunk, or `None` if memory has run out.
    pub(super) fn take(&self, block_size: usize, home: NonNull<()>) -> Option<Chunk> {
        let chunk = if let Some(chunk) = self.chunks.pop_newest() {
            self.len.modify(|len| len - 1);
            self.unused.modify(|unused| unused.min(self.len.get()));
            chunk
        } else {
            if self.overflowed.replace(false) {
                self.allowance
                    .modify(|chunks| MAX_ALLOWANCE.min(chunks * GROWTH));
            }
            self.supply.take()?
        };
        // SAFETY: a spare or new chunk has no block out.
        unsafe { chunk.reset(block_size, home) };
        Some(chunk)
    }

    /// `chunk` must be empty, not current, and on no list.
    pub(super) fn put(&self, chunk: Chunk) {
        if self.len.get() < self.allowance.get() {
            self.len.modify(|len| len + 1);
            return self.chunks.push(chunk);
        }
        self.overflowed.set(true);
        // Keep the low addresses: malloc can give only the top of its heap back to the system.
        let surplus = self.chunks.pop().map_or(chunk, |other| {
            self.chunks.push(chunk.min(other));
            chunk.max(other)
        });
        // SAFETY: the chunk has no block out, and is on no list (IN_USE).
        unsafe { self.supply.give_back(surplus) };
    }

    pub(super) fn has_overflowed(&self) -> bool {
        self.overflowed.get()
    }

    pub(super) fn trim(&self) {
        let unused = self.unused.get();
        self.free_oldest(unused);
        self.allowance
            .modify(|chunks| (chunks - unused).max(chunks.min(FIRST_ALLOWANCE)));
        self.unused.set(self.len.get());
    }

    pub(super) fn are_closed(&self) -> bool {
        self.allowance.get() == 0
    }

    pub(super) fn close(&self) {
        self.allowance.set(0);
        self.unused.set(0);
        self.free_oldest(self.len.get());
    }

    fn free_oldest(&self, count: usize) {
        for chunk in core::iter::from_fn(|| self.chunks.pop()).take(count) {
            self.len.modify(|len| len - 1);
            // SAFETY: a spare chunk has no block out, and this one is now on no list (IN_USE).
            unsafe { self.supply.give_back(chunk) };
        }
    }
}
