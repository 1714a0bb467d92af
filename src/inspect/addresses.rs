//! Finds an object by its address.
//!
//! Objects mostly point at others that were made at about the same time. A hash that scatters
//! addresses would make a cache miss of each such look-up in a large heap, so this one scatters
//! only pages, and keeps the order within each. Its buckets are chains, which unlike open
//! addressing do not mind the dense runs that this makes.

use alloc::vec::Vec;

const PAGE_BITS: u32 = 16;
/// No tracked object is smaller than this many bytes, and at most four others share a bucket.
const BUCKET_BITS: u32 = 5;
const END: u32 = u32::MAX;

/// Addresses, numbered in the order in which they were added.
#[derive(Default)]
pub(super) struct Addresses {
    addresses: Vec<usize>,
    /// For each address, the one that came before it in its bucket.
    earlier: Vec<u32>,
    /// The last address of each bucket. Empty or a power of two long, and no shorter than the rest.
    buckets: Vec<u32>,
}

impl Addresses {
    pub(super) fn with_capacity(capacity: usize) -> Self {
        Self {
            addresses: Vec::with_capacity(capacity),
            earlier: Vec::with_capacity(capacity),
            buckets: alloc::vec![END; capacity.next_power_of_two()],
        }
    }

    /// There must be fewer than `u32::MAX`.
    pub(super) fn push(&mut self, address: usize) {
        self.addresses.push(address);
        if self.addresses.len() > self.buckets.len() {
            self.buckets = alloc::vec![END; self.addresses.len().next_power_of_two()];
            self.earlier.clear();
        }
        for number in self.earlier.len()..self.addresses.len() {
            let bucket: usize = self.bucket_of(self.addresses[number]);
            self.earlier.push(self.buckets[bucket]);
            self.buckets[bucket] = number as u32;
        }
    }

    pub(super) fn get(&self, number: u32) -> usize {
        self.addresses[number as usize]
    }

    /// The number that `address` was last added under.
    #[inline]
    pub(super) fn find(&self, address: usize) -> Option<u32> {
        self.chain(address)
            .find(|&number| self.get(number) == address)
    }

    #[inline]
    fn chain(&self, address: usize) -> impl Iterator<Item = u32> {
        let link = |number: u32| (number != END).then_some(number);
        let last: Option<&u32> = self.buckets.get(self.bucket_of(address));
        core::iter::successors(last.copied().and_then(link), move |&number| {
            link(self.earlier[number as usize])
        })
    }

    #[inline]
    fn bucket_of(&self, address: usize) -> usize {
        let page: u64 = (address >> PAGE_BITS) as u64;
        let start: usize = (page.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32) as usize;
        let offset: usize = (address % (1 << PAGE_BITS)) >> BUCKET_BITS;
        start.wrapping_add(offset) & self.buckets.len().wrapping_sub(1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn chains_are_short_at_any_spacing() {
        const COUNT: u32 = if cfg!(miri) { 500 } else { 20_000 };
        for stride in [8, 32, 48, 64, 1000, 4096, 1 << 16, (1 << 17) + 8] {
            let address = |number: u32| 0x1000_0000 + number as usize * stride;
            let mut table = Addresses::default();
            assert_eq!(table.find(address(0)), None);
            (0..COUNT).for_each(|number| table.push(address(number)));
            assert!((0..COUNT).all(|number| table.find(address(number)) == Some(number)));
            assert_eq!(table.find(address(COUNT)), None);
            let steps: usize = (0..COUNT).map(|n| table.chain(address(n)).count()).sum();
            assert!(steps < 8 * COUNT as usize, "{steps} at stride {stride}");
        }
    }
}
