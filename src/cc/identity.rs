//! How a snapshot recognises the object behind a pointer.

use super::types::Cc;

impl<T: ?Sized> Cc<T> {
    /// The name of the type that the object was made with, if it is tracked.
    pub(crate) fn tracked_type_name(this: &Self) -> Option<&'static str> {
        this.object.tracked().map(|object| object.type_name())
    }
}
