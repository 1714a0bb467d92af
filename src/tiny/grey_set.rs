//! Finds the grey objects, in constant space.
//!
//! The colour map says what is grey; this only saves searching it. The newest grey objects are on
//! a small stack, so following a list never searches, whichever way it runs. When the stack is full
//! its oldest entry gives way, and a bit records which region of the map to search for it.
//!
//! Every grey object is in `recent`, in a region flagged in `regions`, or in `searching`.

use core::ops::Range;

use super::colour_map::{Colour, ColourMap, GROUP};

const DEPTH: usize = 16;

pub(super) struct GreySet {
    len: usize,
    /// A ring of `depth` entries that ends at `top`. An entry may since have been retired.
    recent: [u32; DEPTH],
    top: usize,
    depth: usize,
    /// A bit for each `1 << region_shift` groups.
    regions: usize,
    region_shift: u32,
    /// The groups that remain of the region being searched.
    searching: Range<usize>,
}

impl GreySet {
    #[inline]
    pub(super) fn new(map: &ColourMap<'_>) -> Self {
        let groups_per_region = map.group_count().div_ceil(usize::BITS as usize);
        Self {
            len: 0,
            recent: [0; DEPTH],
            top: 0,
            depth: 0,
            regions: 0,
            region_shift: groups_per_region.next_power_of_two().trailing_zeros(),
            searching: 0..0,
        }
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.len
    }

    /// Turns the white object at `start` grey.
    #[inline]
    pub(super) fn push(&mut self, map: &mut ColourMap<'_>, start: usize) {
        map.paint(start, Colour::Grey);
        self.len += 1;
        self.top = (self.top + 1) % DEPTH;
        if self.depth == DEPTH {
            let oldest = self.recent[self.top] as usize;
            self.regions |= 1 << ((oldest / GROUP) >> self.region_shift);
        } else {
            self.depth += 1;
        }
        self.recent[self.top] = start as u32;
    }

    /// Turns some grey object black and returns its start, unless `budget` runs out first. The set
    /// is not empty.
    #[inline]
    pub(super) fn pop(&mut self, map: &mut ColourMap<'_>, budget: &mut usize) -> Option<usize> {
        let start = self.pop_recent(map).or_else(|| self.search(map, budget))?;
        map.paint(start, Colour::Black);
        self.len -= 1;
        Some(start)
    }

    /// Notes that a grey object has been retired.
    #[inline]
    pub(super) fn forget_one(&mut self) {
        self.len -= 1;
    }

    #[inline]
    fn pop_recent(&mut self, map: &ColourMap<'_>) -> Option<usize> {
        while self.depth > 0 {
            let start = self.recent[self.top % DEPTH] as usize;
            self.top = self.top.wrapping_sub(1) % DEPTH;
            self.depth -= 1;
            if map.colour(start) == Some(Colour::Grey) {
                return Some(start);
            }
        }
        None
    }

    /// Each group looked at costs one unit of `budget`.
    #[inline]
    fn search(&mut self, map: &ColourMap<'_>, budget: &mut usize) -> Option<usize> {
        loop {
            *budget = budget.checked_sub(1)?;
            if self.searching.is_empty() {
                let region = self.regions.trailing_zeros() as usize;
                self.regions &= self.regions - 1;
                let end = (region + 1) << self.region_shift;
                self.searching = region << self.region_shift..end.min(map.group_count());
            }
            match map.first_grey_in(self.searching.start) {
                None => self.searching.start += 1,
                found => return found,
            }
        }
    }
}
