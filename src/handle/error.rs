//! Why an allocation failed.

use core::error::Error;
use core::fmt;

/// The error of [`Heap::try_alloc`](super::Heap::try_alloc).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum GcError {
    /// Each of the 2³² slots that a handle can name is in use or retired.
    CapacityExhausted,
}

impl fmt::Display for GcError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::CapacityExhausted => f.write_str(
                "the heap is full: every slot that a 32-bit index can name is taken; \
                 collect, or use a second heap",
            ),
        }
    }
}

impl Error for GcError {}
