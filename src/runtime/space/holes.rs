//! The free runs between old objects, filed by their exact size for a best fit.
//!
//! Invariant FILED: each hole in a bin is FREE, and starts with a pointer to the next one. In the
//! last bin, which any small object fits, the hole's length follows that pointer.

use core::ptr::NonNull;

use super::region::Region;
use crate::runtime::traits::{LARGE_OBJECT_BYTES, OBJECT_ALIGN};

const BINS: usize = LARGE_OBJECT_BYTES / OBJECT_ALIGN;
const LAST_BIN: usize = BINS - 1;
const WORD_BITS: usize = u64::BITS as usize;

type Link = Option<NonNull<u8>>;

pub(super) struct Holes {
    /// One bit per bin that has a hole. The other bins' entries in `first` are stale.
    occupied: [u64; BINS / WORD_BITS],
    first: [Link; BINS],
}

impl Holes {
    pub(super) const fn new() -> Self {
        Self {
            occupied: [0; BINS / WORD_BITS],
            first: [None; BINS],
        }
    }

    pub(super) fn clear(&mut self) {
        self.occupied.fill(0);
    }

    pub(super) fn insert(&mut self, mut region: Region) {
        let length = region.len();
        let Some(hole) = region.bump(length).filter(|_| length > 0) else {
            return;
        };
        let bin = (length / OBJECT_ALIGN).min(LAST_BIN);
        let (word, bit) = (&mut self.occupied[bin / WORD_BITS], 1 << (bin % WORD_BITS));
        let next = self.first[bin].filter(|_| *word & bit != 0);
        // SAFETY: the hole is FREE and at least a word long; in the last bin, far longer.
        unsafe {
            hole.cast::<Link>().write(next);
            if bin == LAST_BIN {
                hole.cast::<usize>().add(1).write(length);
            }
        }
        self.first[bin] = Some(hole);
        *word |= bit;
    }

    /// Takes the smallest hole that a small object of `size` bytes fits.
    pub(super) fn take(&mut self, size: usize) -> Option<Region> {
        let bin = self.first_occupied(size / OBJECT_ALIGN)?;
        let hole = self.first[bin]?;
        // SAFETY: the hole is FILED, and leaves its bin here.
        unsafe {
            self.first[bin] = hole.cast::<Link>().read();
            if self.first[bin].is_none() {
                self.occupied[bin / WORD_BITS] &= !(1 << (bin % WORD_BITS));
            }
            let length = match bin {
                LAST_BIN => hole.cast::<usize>().add(1).read(),
                _ => bin * OBJECT_ALIGN,
            };
            Some(Region::new(hole, length))
        }
    }

    fn first_occupied(&self, from: usize) -> Option<usize> {
        let mut wanted = u64::MAX << (from % WORD_BITS);
        for (index, word) in self.occupied.iter().enumerate().skip(from / WORD_BITS) {
            if word & wanted != 0 {
                return Some(index * WORD_BITS + (word & wanted).trailing_zeros() as usize);
            }
            wanted = u64::MAX;
        }
        None
    }
}
