//! gcmodule's names for what threads share.

use crate::sync::{Cc, ObjectSpace};

/// gcmodule's name for [`sync::Cc`](Cc).
pub type ThreadedCc<T> = Cc<T>;

/// gcmodule's name for [`sync::ObjectSpace`](ObjectSpace).
pub type ThreadedObjectSpace = ObjectSpace;

/// What [`Cc::borrow`] returns. In gcmodule it is a guard that holds collections off.
pub type ThreadedCcRef<'a, T> = &'a T;

impl<T: ?Sized> Cc<T> {
    /// The same as dereferencing.
    #[inline]
    #[must_use]
    #[track_caller]
    pub fn borrow(&self) -> ThreadedCcRef<'_, T> {
        self
    }
}
