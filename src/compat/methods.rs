//! Methods of their `Cc` that `Rc` does not have.

use crate::cc::Cc;
use crate::trace::Trace;

impl<T: ?Sized> Cc<T> {
    /// Whether no other `Cc` or `Weak` points at the object, so that [`Cc::get_mut`] would succeed.
    #[inline]
    #[must_use]
    pub fn is_unique(&self) -> bool {
        Self::is_sole_pointer(self)
    }
}

impl<T: Trace> Cc<T> {
    /// Short for `unsize!(self => dyn Trace)`.
    #[must_use]
    pub fn into_dyn(self) -> Cc<dyn Trace> {
        crate::unsize!(self => dyn Trace)
    }

    /// Changes the value, which is cloned first if it is shared. See [`Cc::make_mut`].
    pub fn update_with(&mut self, update: impl FnOnce(&mut T))
    where
        T: Clone,
    {
        update(Self::make_mut(self));
    }
}
