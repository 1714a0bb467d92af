//! A set of pointer targets. `alloc` has no hash set, and its tree gives its memory back when cleared.

use alloc::vec::Vec;
use core::any::TypeId;

/// No vector has this index.
const VACANT: usize = usize::MAX;
const SMALLEST_TABLE: usize = 16;

/// A value, as one type of pointer shows it. A trait object may hide what another pointer to the
/// same address shows, so the address alone does not say that there is nothing more to find.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Target {
    pub(super) address: usize,
    pub(super) pointer: TypeId,
}

/// Each use starts with a small table in the old memory, so one large use slows no later ones.
pub(super) struct Targets {
    members: Vec<Target>,
    /// Indices into `members`, by open addressing: empty or a power of two long, and at most half
    /// full.
    table: Vec<usize>,
}

impl Targets {
    pub(super) const fn new() -> Self {
        Self {
            members: Vec::new(),
            table: Vec::new(),
        }
    }

    pub(super) fn clear(&mut self) {
        self.members.clear();
        self.table.clear();
    }

    /// Returns whether `target` is new.
    pub(super) fn insert(&mut self, target: Target) -> bool {
        if self.members.len() == self.table.len() / 2 {
            self.grow();
        }
        let place = place_of(target.address, &mut self.table, |member| {
            self.members[member] == target
        });
        let is_new = *place == VACANT;
        if is_new {
            *place = self.members.len();
            self.members.push(target);
        }
        is_new
    }

    #[cold]
    fn grow(&mut self) {
        let len = SMALLEST_TABLE.max(2 * self.table.len());
        self.table.clear();
        self.table.resize(len, VACANT);
        for (member, target) in self.members.iter().enumerate() {
            *place_of(target.address, &mut self.table, |_| false) = member;
        }
    }
}

/// Where the member that `is_sought` is, or else belongs.
fn place_of(address: usize, table: &mut [usize], is_sought: impl Fn(usize) -> bool) -> &mut usize {
    // Fibonacci hashing, which spreads evenly spaced addresses well.
    let hash = (address as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    let mut index = (hash >> (u64::BITS - table.len().ilog2())) as usize;
    while table[index] != VACANT && !is_sought(table[index]) {
        index = (index + 1) & (table.len() - 1);
    }
    &mut table[index]
}
