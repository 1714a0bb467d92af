//! Values whose lifetime tells a space something.

use core::cell::Cell;
use core::fmt;

use crate::hint::Modify;
use crate::object::Shared;
use crate::trace::shape::{self, shape};
use crate::trace::{Acyclic, Trace};

/// More than any machine has, and little enough for sums not to overflow.
const MAX_AMOUNT: u64 = 1 << 42;

/// Adds an amount to a shared total while it lives. It may outlive the space.
pub(super) struct Share {
    total: Shared<Cell<u64>>,
    amount: u64,
}

impl Share {
    pub(super) fn new(total: &Shared<Cell<u64>>, amount: u64) -> Self {
        total.modify(|total| total.wrapping_add(amount.min(MAX_AMOUNT)));
        Self {
            total: total.clone(),
            amount,
        }
    }
}

impl Drop for Share {
    fn drop(&mut self) {
        self.total
            .modify(|total| total.wrapping_sub(self.amount.min(MAX_AMOUNT)));
    }
}

/// While this lives, a space does not collect by itself or at safe points. Explicit calls still do.
#[must_use = "collection is held off only until this is dropped"]
pub struct CollectionHold(#[expect(dead_code, reason = "kept for its `Drop`")] pub(super) Share);

impl fmt::Debug for CollectionHold {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CollectionHold").finish_non_exhaustive()
    }
}

/// Reports memory that `Trace` cannot see, such as a texture, so that collections fall due sooner.
///
/// Keep it beside the buffer, and replace it when the buffer is resized.
///
/// ```
/// use cyclecut::{ExternalBytes, Trace};
///
/// #[derive(Trace)]
/// struct Image {
///     #[trace(skip)]
///     pixels: Vec<u8>,
///     weight: ExternalBytes,
/// }
///
/// let pixels = vec![0; 1 << 20];
/// let image = Image { weight: ExternalBytes::new(pixels.len()), pixels };
/// assert_eq!(image.weight.bytes(), image.pixels.len());
/// ```
#[must_use = "the bytes count only until this is dropped"]
pub struct ExternalBytes(pub(super) Share);

impl ExternalBytes {
    /// The amount that this reports.
    #[must_use]
    pub fn bytes(&self) -> usize {
        self.0.amount as usize
    }
}

impl fmt::Debug for ExternalBytes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("ExternalBytes").field(&self.bytes()).finish()
    }
}

// SAFETY: nothing is reported.
unsafe impl Trace for ExternalBytes {
    shape!(shape::LEAF);
}

// SAFETY: it owns no `Cc`.
unsafe impl Acyclic for ExternalBytes {}
