//! Why an object could not be made.

use alloc::alloc::handle_alloc_error;
use alloc::vec::Vec;
use core::alloc::Layout;
use core::error::Error;
use core::fmt;

use crate::hint::cold_path;

/// The allocator refused memory that a new object needs, for itself or for its place in a space.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct OutOfMemory {
    /// What the memory was wanted for.
    layout: Layout,
}

impl OutOfMemory {
    #[inline]
    pub(super) fn new(layout: Layout) -> Self {
        Self { layout }
    }

    /// There was no memory for a `T`.
    pub(crate) fn of<T>() -> Self {
        Self::new(Layout::new::<T>())
    }

    /// What a function that cannot return the error does with it.
    #[inline]
    pub(crate) fn raise(self) -> ! {
        handle_alloc_error(self.layout)
    }
}

impl fmt::Display for OutOfMemory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("out of memory for a new object; drop or collect others, then try again")
    }
}

impl Error for OutOfMemory {}

/// Afterwards `items` can take one more without allocating.
#[inline]
pub(crate) fn make_room<T>(items: &mut Vec<T>) -> Result<(), OutOfMemory> {
    if items.len() == items.capacity() {
        cold_path();
        (items.try_reserve(1)).map_err(|_| OutOfMemory::of::<T>())?;
    }
    Ok(())
}
