//! What only the thread-local pointer has.

use super::types::Cc;
#[cfg(feature = "std")]
use crate::{object::Object, object::bonds::End, trace::Trace};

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

#[cfg(feature = "std")]
impl<T: ?Sized> Cc<T> {
    /// Puts `value` into the space of `this`, or failing that the thread's. Runs no user code.
    pub(crate) fn create_beside<U: Trace>(this: &Self, value: U) -> Cc<U> {
        let object = Object::<U>::allocate();
        // SAFETY: the object is new, and this initialises it.
        unsafe {
            object.value().write(value);
            Cc::adopt_beside(this, object)
        }
    }

    pub(crate) fn as_end(this: &Self) -> End {
        End::of(this.object)
    }
}
