//! A handle without its type.
//!
//! ```text
//! | generation: 32 bits, not zero | index: 32 bits |
//! ```

use core::num::NonZero;

/// One integer, because a processor stalls when it reads as a whole what it wrote as two halves.
/// It is aligned as a `u32`, to add no padding to a small value.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
#[repr(C, packed(4))]
pub(crate) struct Key(NonZero<u64>);

impl Key {
    #[inline]
    pub(crate) fn new(index: u32, generation: NonZero<u32>) -> Self {
        let bits = u64::from(generation.get()) << u32::BITS | u64::from(index);
        Self(NonZero::new(bits).expect("the generation is not zero"))
    }

    #[inline]
    pub(crate) fn index(self) -> usize {
        self.0.get() as u32 as usize
    }

    #[inline]
    pub(crate) fn generation(self) -> u32 {
        (self.0.get() >> u32::BITS) as u32
    }
}
