//! A set of addresses. `alloc` has no hash set, and its tree gives its memory back when cleared.

use alloc::vec::Vec;

/// No value lies at address zero.
const VACANT: usize = 0;
const SMALLEST_TABLE: usize = 16;

/// Each use starts with a small table in the old memory, so one large use slows no later ones.
pub(super) struct Addresses {
    members: Vec<usize>,
    /// Open addressing: empty or a power of two long, and at most half full.
    table: Vec<usize>,
}

impl Addresses {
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

    /// Returns whether `address` is new.
    pub(super) fn insert(&mut self, address: usize) -> bool {
        if self.members.len() == self.table.len() / 2 {
            self.grow();
        }
        let place = place_of(address, &mut self.table);
        let is_new = *place == VACANT;
        if is_new {
            *place = address;
            self.members.push(address);
        }
        is_new
    }

    #[cold]
    fn grow(&mut self) {
        let len = SMALLEST_TABLE.max(2 * self.table.len());
        self.table.clear();
        self.table.resize(len, VACANT);
        for &address in &self.members {
            *place_of(address, &mut self.table) = address;
        }
    }
}

/// Where `address` is, or else belongs.
fn place_of(address: usize, table: &mut [usize]) -> &mut usize {
    // Fibonacci hashing, which spreads evenly spaced addresses well.
    let hash = (address as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    let mut index = (hash >> (u64::BITS - table.len().ilog2())) as usize;
    while table[index] != VACANT && table[index] != address {
        index = (index + 1) & (table.len() - 1);
    }
    &mut table[index]
}
