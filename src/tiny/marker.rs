//! Tri-colour marking that can stop after any word.

use core::ops::Range;
use core::ptr;

use super::blocks::Blocks;
use super::colour_map::{Colour, ColourMap, GROUP};
use super::grey_set::GreySet;
use super::memory::Memory;

/// What a round may do before it stops.
pub(super) struct Budget {
    pub(super) words: usize,
    pub(super) objects: usize,
}

impl Budget {
    pub(super) const UNLIMITED: Self = Self {
        words: usize::MAX,
        objects: usize::MAX,
    };
}

/// The state of one collection, from its roots to its sweep.
pub(super) struct Marker<'heap, const BLOCK: usize> {
    blocks: Blocks<'heap, BLOCK>,
    grey: GreySet,
    /// The words that remain of the object being scanned.
    unread: Range<usize>,
    /// The last large object that was reached through its middle, so that many pointers into one
    /// array do not each search for its start.
    last_large: Range<usize>,
    /// Whether a round has ever run out of work.
    has_finished: bool,
}

impl<'heap, const BLOCK: usize> Marker<'heap, BLOCK> {
    pub(super) fn new(blocks: Blocks<'heap, BLOCK>, map: &ColourMap<'_>) -> Self {
        Self {
            blocks,
            grey: GreySet::new(map),
            unread: 0..0,
            last_large: 0..0,
            has_finished: false,
        }
    }

    pub(super) fn grey_objects(&self) -> usize {
        self.grey.len()
    }

    pub(super) fn has_finished(&self) -> bool {
        self.has_finished
    }

    /// Keeps the object that `root` is in or, if it is outside the heap, those that it points to.
    pub(super) fn add_root<T: ?Sized>(&mut self, map: &mut ColourMap<'_>, root: &T) {
        self.blocks
            .each_target(root, |block| self.reach(map, block));
    }

    /// Like `add_root`, for a value that may have been scanned before it changed.
    pub(super) fn check<T: ?Sized>(&mut self, map: &mut ColourMap<'_>, value: &T) {
        // `mark_check(&reference)` is too easy a slip to be allowed to lose objects.
        let may_be_handle = size_of_val(value) <= size_of::<Memory<'_>>();
        let address = ptr::from_ref(value).addr();
        if may_be_handle || self.blocks.containing(address).is_some() {
            self.blocks
                .each_target(value, |block| self.recheck(map, block));
        } else {
            self.add_root(map, value);
        }
    }

    /// Keeps the white object at `start`.
    pub(super) fn keep(&mut self, map: &mut ColourMap<'_>, start: usize) {
        self.grey.push(map, start);
    }

    /// Drops the work that is pending on `span`, an object about to be retired.
    pub(super) fn forget(&mut self, map: &ColourMap<'_>, span: Range<usize>) {
        if map.colour(span.start) == Some(Colour::Grey) {
            self.grey.forget_one();
        }
        if Blocks::<BLOCK>::words(span).contains(&self.unread.start) {
            self.unread = 0..0;
        }
    }

    /// Scans until `budget` is spent, or until nothing is left, which it reports as `true`.
    pub(super) fn run(&mut self, map: &mut ColourMap<'_>, mut budget: Budget) -> bool {
        let mut unread = self.unread.clone();
        let finished = loop {
            let words = unread.len().min(budget.words);
            self.scan(map, unread.start..unread.start + words);
            unread.start += words;
            budget.words -= words;

            if unread.is_empty() && self.grey.len() == 0 {
                break true;
            }
            if budget.words == 0 || budget.objects == 0 {
                break false;
            }
            let Some(start) = self.grey.pop(map, &mut budget.words) else {
                break false;
            };
            budget.objects -= 1;
            unread = Blocks::<BLOCK>::words(map.span_from(start));
        };
        self.unread = unread;
        self.has_finished |= finished;
        finished
    }

    fn recheck(&mut self, map: &mut ColourMap<'_>, block: usize) {
        let start = map.start_of(block);
        match map.colour(start) {
            Some(Colour::White) => self.keep(map, start),
            // Scanned here rather than made grey again: otherwise a program that changes more
            // between rounds than a round can scan would never finish marking.
            Some(Colour::Black) => self.scan(map, Blocks::<BLOCK>::words(map.span_from(start))),
            Some(Colour::Grey) | None => {}
        }
    }

    #[inline]
    fn scan(&mut self, map: &mut ColourMap<'_>, words: Range<usize>) {
        let blocks = self.blocks;
        for address in blocks.load(words) {
            if let Some(block) = blocks.containing(address) {
                self.reach(map, block);
            }
        }
    }

    #[inline]
    fn reach(&mut self, map: &mut ColourMap<'_>, block: usize) {
        match map.colour(block) {
            Some(Colour::White) => self.keep(map, block),
            Some(Colour::Grey | Colour::Black) => {}
            None => self.reach_middle(map, block),
        }
    }

    #[inline(never)]
    fn reach_middle(&mut self, map: &mut ColourMap<'_>, block: usize) {
        // Even if that object has been retired, whatever took its place is not white (PAINTED).
        if self.last_large.contains(&block) {
            return;
        }
        let start = map.start_of(block);
        if block - start >= GROUP {
            self.last_large = map.span_from(start);
        }
        if map.colour(start) == Some(Colour::White) {
            self.keep(map, start);
        }
    }
}
