//! Which slots are in use. Slots come in groups of 64, and a `u64` has a bit for each of a group.

use alloc::vec::Vec;

pub(super) const GROUP: usize = u64::BITS as usize;

/// The bit for slot `index` in its group's word.
#[inline]
pub(super) fn bit(index: usize) -> u64 {
    1 << (index % GROUP)
}

/// Hands out the lowest vacant slot, which keeps the values dense and new ones side by side.
pub(super) struct Occupancy {
    /// The slots that hold a value or are claimed. Groups above the last of those are left out.
    occupied: Vec<u64>,
    /// Has a word for every group, so that retiring a slot allocates nothing.
    retired: Vec<u64>,
    /// The groups before this one have no vacant slot.
    group: usize,
    /// The vacant slots of `group`, set aside so that taking one touches nothing else.
    claimed: u64,
}

impl Occupancy {
    pub(super) const fn new() -> Self {
        Self {
            occupied: Vec::new(),
            retired: Vec::new(),
            group: 0,
            claimed: 0,
        }
    }

    pub(super) fn with_capacity(slots: usize) -> Self {
        Self {
            occupied: Vec::with_capacity(slots.div_ceil(GROUP)),
            retired: Vec::with_capacity(slots.div_ceil(GROUP)),
            ..Self::new()
        }
    }

    #[inline]
    pub(super) fn has_claim(&self) -> bool {
        self.claimed != 0
    }

    /// Occupies a claimed slot, of which there must be one.
    #[inline]
    pub(super) fn take(&mut self) -> usize {
        let index = self.group * GROUP + self.claimed.trailing_zeros() as usize;
        self.claimed &= self.claimed - 1;
        index
    }

    /// Claims the next group's vacant slots below `end`, and returns whether there were any.
    pub(super) fn claim(&mut self, end: usize) -> bool {
        while self.group * GROUP < end {
            if self.group == self.occupied.len() {
                self.occupied.push(0);
            }
            if self.group == self.retired.len() {
                self.retired.push(0);
            }
            let is_whole = self.group < end / GROUP;
            let existing = if is_whole { u64::MAX } else { bit(end) - 1 };
            self.claimed = existing & !(self.occupied[self.group] | self.retired[self.group]);
            self.occupied[self.group] |= self.claimed;
            if self.has_claim() || !is_whole {
                break;
            }
            self.group += 1;
        }
        self.has_claim()
    }

    /// Gives up the claim, as lower slots may be about to fall vacant. Returns the slots in use.
    pub(super) fn settle(&mut self) -> &[u64] {
        if self.has_claim() {
            self.occupied[self.group] &= !self.claimed;
        }
        (self.group, self.claimed) = (0, 0);
        while self.occupied.last() == Some(&0) {
            self.occupied.pop();
        }
        &self.occupied
    }

    /// There must be no claim.
    #[inline]
    pub(super) fn vacate(&mut self, group: usize, slots: u64, retiring: u64) {
        self.occupied[group] &= !slots;
        self.retired[group] |= retiring;
    }
}
