//! A hash map whose keys are the addresses of objects.

use core::hash::{BuildHasherDefault, Hasher};
use std::collections::HashMap;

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
        // The product's high bits depend on all of the address, and the table reads the low ones.
        let product = (address as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        self.0 = product ^ (product >> 32);
    }

    fn write(&mut self, _: &[u8]) {
        unreachable!("the keys are addresses");
    }

    #[inline]
    fn finish(&self) -> u64 {
        self.0
    }
}
