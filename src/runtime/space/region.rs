//! Bump allocation.
//!
//! Invariant FREE: a `Region` or `Buffer` covers aligned bytes of one block, which hold no object
//! and are in no other region. Whoever holds one drops it before the space is next swept.

use core::mem;
use core::ptr::{self, NonNull};

use crate::runtime::graph::prefetch;
use crate::runtime::traits::{LARGE_OBJECT_BYTES, OBJECT_ALIGN};

/// A run of free bytes.
pub(in crate::runtime) struct Region {
    start: *mut u8,
    end: *mut u8,
}

impl Region {
    pub(in crate::runtime) const EMPTY: Self = Self {
        start: ptr::null_mut(),
        end: ptr::null_mut(),
    };

    /// # Safety
    ///
    /// The bytes are FREE.
    pub(super) unsafe fn new(start: NonNull<u8>, length: usize) -> Self {
        Self {
            start: start.as_ptr(),
            end: start.as_ptr().wrapping_add(length),
        }
    }

    #[inline(always)]
    pub(in crate::runtime) fn len(&self) -> usize {
        self.end.addr() - self.start.addr()
    }

    /// Takes `size` bytes, a multiple of the alignment, from the front.
    #[inline(always)]
    pub(in crate::runtime) fn bump(&mut self, size: usize) -> Option<NonNull<u8>> {
        if size > self.len() {
            return None;
        }
        let taken = NonNull::new(self.start)?;
        self.start = self.start.wrapping_add(size);
        Some(taken)
    }

    /// Leaves at most `length` bytes, a multiple of the alignment, and drops the rest.
    pub(in crate::runtime) fn truncate(&mut self, length: usize) {
        self.end = self.start.wrapping_add(length.min(self.len()));
    }
}

/// No large object fits in the zeroed window, so the fast path need not test for one.
const WINDOW_BYTES: usize = LARGE_OBJECT_BYTES - OBJECT_ALIGN;

/// The region that the program allocates from. It is zeroed a window at a time, just ahead of
/// use, so that the lines are still in the first-level cache when objects are written to them.
///
/// ```text
/// | objects | zeroed window | not yet zeroed |
///           ^ window.start  ^ window.end     ^ end
/// ```
pub(in crate::runtime) struct Buffer {
    window: Region,
    end: *mut u8,
}

impl Buffer {
    pub(in crate::runtime) const EMPTY: Self = Self {
        window: Region::EMPTY,
        end: ptr::null_mut(),
    };

    /// Takes `size` zeroed bytes, if the window has them.
    #[inline(always)]
    pub(in crate::runtime) fn bump(&mut self, size: usize) -> Option<NonNull<u8>> {
        // What is zeroed next is fetched a little at a time, while the program has other work.
        prefetch(self.window.start.wrapping_add(LARGE_OBJECT_BYTES));
        self.window.bump(size)
    }

    /// Slides the window forward, then takes `size` zeroed bytes if the region has them.
    pub(in crate::runtime) fn advance(&mut self, size: usize) -> Option<NonNull<u8>> {
        let unused = self.unused();
        if size > unused {
            return None;
        }
        let growth = unused.min(WINDOW_BYTES) - self.window.len();
        // SAFETY: the bytes up to `end` are FREE.
        unsafe {
            self.window.end.write_bytes(0, growth);
            self.window.end = self.window.end.add(growth);
        }
        self.bump(size)
    }

    pub(in crate::runtime) fn unused(&self) -> usize {
        self.end.addr() - self.window.start.addr()
    }

    /// Switches to `region`, and returns what was left of the last one.
    pub(in crate::runtime) fn replace(&mut self, mut region: Region) -> Region {
        let end = mem::replace(&mut self.end, region.end);
        region.truncate(0);
        let start = mem::replace(&mut self.window, region).start;
        Region { start, end }
    }

    /// The bounds of the window, for code that bumps through it inline.
    #[cfg(feature = "capi")]
    pub(in crate::runtime) fn window(&self) -> (*mut u8, *mut u8) {
        (self.window.start, self.window.end)
    }

    /// Notes how far such code got.
    ///
    /// # Safety
    ///
    /// `cursor` is aligned and within the bounds that `window` last gave.
    #[cfg(feature = "capi")]
    pub(in crate::runtime) unsafe fn skip_to(&mut self, cursor: *mut u8) {
        self.window.start = cursor;
    }
}
