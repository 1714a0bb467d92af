//! Two bits a block, which give each span's colour and extent.
//!
//! | `unscanned` | `reached` | the block |
//! | --- | --- | --- |
//! | 0 | 0 | continues the object before it |
//! | 1 | 0 | starts a white object |
//! | 1 | 1 | starts a grey object |
//! | 0 | 1 | starts a black object, or is free |
//!
//! Marking wants nothing from free memory or from black objects, so they share a pattern and the
//! free list tells them apart. Each bit has a word of its own, so that searches and the sweep take
//! a word's worth of blocks at a step.

use core::iter;
use core::ops::Range;

/// The number of blocks that one [`Group`] describes.
pub(super) const GROUP: usize = usize::BITS as usize;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Colour {
    /// Not reached yet.
    White,
    /// Reached, and waiting to be scanned.
    Grey,
    /// Reached, and scanned or being scanned.
    Black,
}

/// The bits of [`GROUP`] neighbouring blocks, lowest first. Bits past the last block mean nothing.
#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct Group {
    unscanned: usize,
    reached: usize,
}

impl Group {
    #[inline]
    fn starts(self) -> usize {
        self.unscanned | self.reached
    }

    #[inline]
    fn paint(&mut self, mask: usize, colour: Colour) {
        self.unscanned &= !mask;
        self.reached &= !mask;
        if colour != Colour::Black {
            self.unscanned |= mask;
        }
        if colour != Colour::White {
            self.reached |= mask;
        }
    }
}

pub(super) struct ColourMap<'heap> {
    groups: &'heap mut [Group],
    blocks: usize,
}

impl<'heap> ColourMap<'heap> {
    /// Makes a map in which all of `blocks` are free.
    #[inline]
    pub(super) fn new(groups: &'heap mut [Group], blocks: usize) -> Self {
        groups.fill(Group {
            unscanned: 0,
            reached: !0,
        });
        Self { groups, blocks }
    }

    #[inline]
    pub(super) fn group_count(&self) -> usize {
        self.groups.len()
    }

    /// The colour of `block`, or `None` if it continues an object.
    #[inline]
    pub(super) fn colour(&self, block: usize) -> Option<Colour> {
        let group = self.groups[block / GROUP];
        let bit = 1 << (block % GROUP);
        match (group.unscanned & bit != 0, group.reached & bit != 0) {
            (false, false) => None,
            (true, false) => Some(Colour::White),
            (true, true) => Some(Colour::Grey),
            (false, true) => Some(Colour::Black),
        }
    }

    #[inline]
    pub(super) fn paint(&mut self, block: usize, colour: Colour) {
        self.groups[block / GROUP].paint(1 << (block % GROUP), colour);
    }

    /// Paints every block of `span`, which is not empty.
    #[inline]
    pub(super) fn fill(&mut self, span: Range<usize>, colour: Colour) {
        self.each_group(span, |group, mask| group.paint(mask, colour));
    }

    /// Makes a white object of `span`, which is free and not empty.
    #[inline]
    pub(super) fn add_object(&mut self, span: Range<usize>) {
        self.groups[span.start / GROUP].unscanned |= 1 << (span.start % GROUP);
        self.each_group(span, |group, mask| group.reached &= !mask);
    }

    /// The first block of the object that `block` is in.
    #[inline]
    pub(super) fn start_of(&self, block: usize) -> usize {
        self.find_before(block + 1, Group::starts).unwrap_or(0)
    }

    /// The blocks of the object that begins at `start`.
    #[inline]
    pub(super) fn span_from(&self, start: usize) -> Range<usize> {
        start..self.find_from(start + 1, Group::starts)
    }

    #[inline]
    pub(super) fn first_grey_in(&self, index: usize) -> Option<usize> {
        let group = self.groups[index];
        let grey = group.unscanned & group.reached;
        (grey != 0).then(|| index * GROUP + grey.trailing_zeros() as usize)
    }

    /// Between collections: the end of the last free span that stops short of `block`, an object.
    #[inline]
    pub(super) fn free_end_before(&self, block: usize) -> Option<usize> {
        let in_use = self.find_before(block, |group| !group.reached)?;
        Some(self.find_before(in_use, |group| group.reached)? + 1)
    }

    /// Between collections: the free spans, lowest first.
    #[inline]
    pub(super) fn free_spans(&self) -> impl Iterator<Item = Range<usize>> {
        let mut end = 0;
        iter::from_fn(move || {
            let start = self.find_from(end, |group| group.reached);
            end = self.find_from(start, |group| !group.reached);
            (start < end).then_some(start..end)
        })
    }

    /// Makes white objects free, and black blocks the starts of white objects. Nothing is grey.
    #[inline]
    pub(super) fn sweep(&mut self) {
        // 1 if the last block of the group before was garbage.
        let mut spill = 0;
        for group in self.groups.iter_mut() {
            let (white, black) = (group.unscanned, group.reached);
            let bodies = !group.starts();
            // Adding 1 just after a white start carries through that object's body, clearing it.
            let white_bodies = bodies & !bodies.wrapping_add(white << 1 | spill);
            let garbage = white | white_bodies;
            spill = garbage >> (GROUP - 1);
            *group = Group {
                unscanned: black,
                reached: garbage,
            };
        }
    }

    /// Visits each group that `span` reaches into, with the bits of its blocks there.
    #[inline]
    fn each_group(&mut self, span: Range<usize>, visit: impl Fn(&mut Group, usize)) {
        let last = span.end - 1;
        let mut index = span.start / GROUP;
        let mut mask = from_bit(span.start);
        while index < last / GROUP {
            visit(&mut self.groups[index], mask);
            (index, mask) = (index + 1, !0);
        }
        visit(&mut self.groups[index], mask & through_bit(last));
    }

    /// The first block at or after `block` that `select` picks, or else the number of blocks.
    #[inline]
    fn find_from(&self, block: usize, select: impl Fn(Group) -> usize) -> usize {
        let mut index = block / GROUP;
        let mut mask = from_bit(block);
        while let Some(&group) = self.groups.get(index) {
            let picked = select(group) & mask;
            if picked != 0 {
                let found = index * GROUP + picked.trailing_zeros() as usize;
                return found.min(self.blocks);
            }
            (index, mask) = (index + 1, !0);
        }
        self.blocks
    }

    /// The last block before `end` that `select` picks.
    #[inline]
    fn find_before(&self, end: usize, select: impl Fn(Group) -> usize) -> Option<usize> {
        let last = end.checked_sub(1)?;
        let mut index = last / GROUP;
        let mut mask = through_bit(last);
        loop {
            if let Some(bit) = (select(self.groups[index]) & mask).checked_ilog2() {
                return Some(index * GROUP + bit as usize);
            }
            (index, mask) = (index.checked_sub(1)?, !0);
        }
    }
}

/// The bits of `block` and of the later blocks in its group.
#[inline]
fn from_bit(block: usize) -> usize {
    !0 << (block % GROUP)
}

/// The bits of `block` and of the earlier blocks in its group.
#[inline]
fn through_bit(block: usize) -> usize {
    !0 >> (GROUP - 1 - block % GROUP)
}
