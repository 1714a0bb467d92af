//! Generations, which tell a slot's values apart, and one heap's handles from another's.
//!
//! They form a ring of every `u32` but zero. A handle has no bits to spare for its heap's name, so
//! each heap starts its slots at a point of its own on the ring, far from the others'.

use core::num::NonZero;
use core::sync::atomic::{AtomicU32, Ordering::Relaxed};

use crate::hint::cold_path;

pub(super) type Generation = NonZero<u32>;

/// 2³² over the golden ratio: no other step keeps its multiples so far apart.
const STRIDE: u32 = 0x9E37_79B9;

/// The first generation for a new heap.
pub(super) fn origin() -> Generation {
    static LAST: AtomicU32 = AtomicU32::new(0);
    #[cfg(target_has_atomic = "32")]
    let point = LAST.fetch_add(STRIDE, Relaxed);
    // Two heaps get the same point here only if one interrupts the other between these lines.
    #[cfg(not(target_has_atomic = "32"))]
    let point = {
        let point = LAST.load(Relaxed);
        LAST.store(point.wrapping_add(STRIDE), Relaxed);
        point
    };
    Generation::new(point).unwrap_or(Generation::MIN)
}

#[inline]
pub(super) fn after(generation: Generation) -> Generation {
    Generation::new(generation.get().wrapping_add(1)).unwrap_or_else(|| {
        cold_path();
        Generation::MIN
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_thousand_heaps_in_a_row_start_a_million_generations_apart() {
        for apart in 1..1000 {
            let distance = (STRIDE.wrapping_mul(apart) as i32).unsigned_abs();
            assert!(distance > 1_000_000, "heaps {apart} apart: {distance}");
        }
    }
}
