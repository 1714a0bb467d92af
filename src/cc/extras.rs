//! What `Rc` does another way than `Arc`.

use super::types::Cc;

impl<T> Cc<T> {
    /// The value, if this is the only `Cc` to it. Otherwise it drops the pointer.
    pub fn into_inner(this: Self) -> Option<T> {
        Self::try_unwrap(this).ok()
    }
}

#[cfg(feature = "compat")]
impl<T: ?Sized> Cc<T> {
    #[inline]
    pub(crate) fn is_sole_pointer(this: &Self) -> bool {
        this.object.count().has_one_pointer()
    }
}
