//! A guess, from its address alone, at whether an object is young.
//!
//! Most fields that a young collection reads in old objects point at other old objects, and
//! asking each of those would be a cache miss.

use core::ptr::NonNull;

use super::block::BlockSize;

const BITS: usize = 8192;
const WORD_BITS: usize = u64::BITS as usize;

/// A set of block-sized ranges of addresses, which may claim more than was put in and never less.
pub(in crate::runtime) struct YoungFilter {
    words: [u64; BITS / WORD_BITS],
    shift: u32,
}

impl YoungFilter {
    pub(super) fn new(block_size: BlockSize) -> Self {
        Self {
            words: [0; BITS / WORD_BITS],
            shift: block_size.bytes().ilog2(),
        }
    }

    #[inline(always)]
    fn locate(&self, address: NonNull<u8>) -> (usize, u64) {
        let bit = (address.addr().get() >> self.shift) % BITS;
        (bit / WORD_BITS, 1 << (bit % WORD_BITS))
    }

    pub(super) fn insert(&mut self, address: NonNull<u8>) {
        let (word, bit) = self.locate(address);
        self.words[word] |= bit;
    }

    /// For when young objects are outside the nursery.
    pub(in crate::runtime) fn insert_everything(&mut self) {
        self.words.fill(u64::MAX);
    }

    pub(super) fn clear(&mut self) {
        self.words.fill(0);
    }

    #[inline(always)]
    pub(in crate::runtime) fn may_contain(&self, address: NonNull<u8>) -> bool {
        let (word, bit) = self.locate(address);
        self.words[word] & bit != 0
    }
}
