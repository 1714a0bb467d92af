//! The one place that takes memory from the provider, and so the one that keeps the limit.

use core::ptr::NonNull;

use super::block::{Block, BlockList, BlockSize};
use super::large::Large;
use crate::runtime::provider::MemoryProvider;

pub(in crate::runtime) struct Supply<P: MemoryProvider> {
    provider: P,
    limit: usize,
    held: usize,
    peak: usize,
    block_size: BlockSize,
    /// Blocks with no object in them, most recently used first.
    idle: BlockList,
}

impl<P: MemoryProvider> Supply<P> {
    pub(super) fn new(provider: P, limit: usize) -> Self {
        let block_size = BlockSize::for_limit(limit);
        Self {
            provider,
            limit,
            held: 0,
            peak: 0,
            block_size,
            idle: BlockList::new(block_size),
        }
    }

    pub(in crate::runtime) fn limit(&self) -> usize {
        self.limit
    }

    pub(in crate::runtime) fn held(&self) -> usize {
        self.held
    }

    pub(in crate::runtime) fn peak(&self) -> usize {
        self.peak
    }

    pub(in crate::runtime) fn block_size(&self) -> BlockSize {
        self.block_size
    }

    /// The bytes that the limit leaves for blocks and large objects not yet in use.
    pub(in crate::runtime) fn available(&self) -> usize {
        self.limit - self.held + self.idle.len() * self.block_size.bytes()
    }

    /// Asks the provider for `size` bytes through `request`, unless they would break the limit.
    fn obtain(
        &mut self,
        size: usize,
        request: impl FnOnce(&mut P) -> Option<NonNull<u8>>,
    ) -> Option<NonNull<u8>> {
        if size > self.limit - self.held {
            return None;
        }
        let memory = request(&mut self.provider)?;
        self.held += size;
        self.peak = self.peak.max(self.held);
        Some(memory)
    }

    pub(super) fn take_block(&mut self) -> Option<Block> {
        self.idle.pop().or_else(|| {
            let layout = self.block_size.layout();
            let memory = self.obtain(layout.size(), |provider| provider.allocate(layout))?;
            // SAFETY: the memory has a block's layout, and is OWNED until `trim` releases it.
            Some(unsafe { Block::new(memory, self.block_size) })
        })
    }

    /// # Safety
    ///
    /// The block came from here, is in no list, and holds no object or region.
    pub(super) unsafe fn return_block(&mut self, block: Block) {
        self.idle.push(block);
    }

    pub(super) fn take_large(&mut self, size: usize) -> Option<Large> {
        let layout = Large::layout_for(size)?;
        let spare = self.available().checked_sub(layout.size())?;
        self.trim(spare);
        let request = |provider: &mut P| provider.allocate_zeroed(layout);
        let memory = self.obtain(layout.size(), request).or_else(|| {
            // The provider may be short of just what the idle blocks hold.
            self.trim(0);
            self.obtain(layout.size(), request)
        })?;
        // SAFETY: the memory is zeroed, has this size's layout, and is held until `return_large`.
        Some(unsafe { Large::new(memory, size) })
    }

    /// # Safety
    ///
    /// The object came from here, is in no list, and is not used again.
    pub(super) unsafe fn return_large(&mut self, large: Large) {
        let (memory, layout) = large.allocation();
        self.held -= layout.size();
        // SAFETY: the provider handed this out in `take_large`, and the caller is done with it.
        unsafe { self.provider.release(memory, layout) };
    }

    /// Gives idle blocks back to the provider until at most `keep` bytes of them are left.
    pub(in crate::runtime) fn trim(&mut self, keep: usize) {
        let layout = self.block_size.layout();
        while self.idle.len() > keep / layout.size() {
            let Some(block) = self.idle.pop() else { break };
            self.held -= layout.size();
            // SAFETY: the provider handed this out in `take_block`, and an idle block is unused.
            unsafe { self.provider.release(block.start(), layout) };
        }
    }
}

impl<P: MemoryProvider> Drop for Supply<P> {
    fn drop(&mut self) {
        self.trim(0);
    }
}
