//! A hash map whose keys are the addresses of objects.

use core::hash::{BuildHasherDefault, Hasher};
use std::collections::HashMap;

const PAGE: usize = 4096;

/// Users do not choose addresses, so a hash that resists chosen keys would only cost time.
pub(crate) type AddressMap<V> = HashMap<usize, V, BuildHasherDefault<AddressHasher>>;

pub(crate) const fn new<V>() -> AddressMap<V> {
    HashMap::with_hasher(BuildHasherDefault::new())
}

#[derive(Default)]
pub(crate) struct AddressHasher(u64);

impl Hasher for AddressHasher {
    #[inline]
    fn write_usize(&mut self, address: usize) {
        // The table reads the low bits for a place, and the top seven as a tag. Neighbours in a page
        // get neighbouring places, so that a walk along the heap is one along the table.
        let scatter = |bits: usize| (bits as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let place: u64 = (scatter(address / PAGE) >> 32) + (address % PAGE / 16) as u64;
        let tag: u64 = scatter(address) >> 57;
        self.0 = tag << (usize::BITS - 7) | place & (usize::MAX >> 7) as u64;
    }

    fn write(&mut self, _: &[u8]) {
        unreachable!("the keys are addresses");
    }

    #[inline]
    fn finish(&self) -> u64 {
        self.0
    }
}
