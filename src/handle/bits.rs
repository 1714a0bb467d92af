//! A set of slot indices, a bit for each.

use alloc::vec::Vec;
use core::iter;

const WIDTH: usize = u64::BITS as usize;

/// Words that it does not have count as zero, so its length follows its highest member.
pub(super) struct Bits {
    words: Vec<u64>,
    /// The words before this one are full.
    first_gap: usize,
}

impl Bits {
    pub(super) const fn new() -> Self {
        Self {
            words: Vec::new(),
            first_gap: 0,
        }
    }

    pub(super) fn with_capacity(indices: usize) -> Self {
        Self {
            words: Vec::with_capacity(indices.div_ceil(WIDTH)),
            first_gap: 0,
        }
    }

    /// Adds the lowest index that is missing, and returns it.
    #[inline]
    pub(super) fn insert_lowest(&mut self) -> usize {
        loop {
            match self.words.get_mut(self.first_gap) {
                Some(word) if *word != u64::MAX => {
                    let bit = word.trailing_ones() as usize;
                    *word |= *word + 1;
                    return self.first_gap * WIDTH + bit;
                }
                _ => self.find_gap(),
            }
        }
    }

    #[cold]
    fn find_gap(&mut self) {
        let rest = self.words[self.first_gap..].iter();
        self.first_gap += rest.take_while(|&&word| word == u64::MAX).count();
        if self.first_gap == self.words.len() {
            self.words.push(0);
        }
    }

    /// Removes `index`, and returns whether it was a member.
    #[inline]
    pub(super) fn remove(&mut self, index: usize) -> bool {
        self.first_gap = 0;
        let bit = 1 << (index % WIDTH);
        match self.words.get_mut(index / WIDTH) {
            Some(word) if *word & bit != 0 => {
                *word ^= bit;
                true
            }
            _ => false,
        }
    }

    /// Drops the words above the highest member.
    pub(super) fn trim(&mut self) {
        while self.words.pop_if(|word| *word == 0).is_some() {}
        self.first_gap = 0;
    }

    pub(super) fn copy_from(&mut self, other: &Self) {
        self.words.clone_from(&other.words);
        self.first_gap = other.first_gap;
    }

    /// Calls `visit` with each member, lowest first.
    #[inline]
    pub(super) fn for_each(&self, mut visit: impl FnMut(usize)) {
        // Most words are zero after a peak, and a run of them takes one test.
        const RUN: usize = 8;
        for (run, words) in self.words.chunks(RUN).enumerate() {
            if words.iter().fold(0, |any, word| any | word) == 0 {
                continue;
            }
            for (position, &word) in iter::zip(run * RUN.., words) {
                let mut rest = word;
                while rest != 0 {
                    visit(position * WIDTH + rest.trailing_zeros() as usize);
                    rest &= rest - 1;
                }
            }
        }
    }
}
