//! What only the thread-local pointer has.

use super::types::Cc;
use crate::object::Flags;
#[cfg(feature = "std")]
use crate::{object::Object, object::Tracked, trace::Trace};

impl<T> Cc<T> {
    /// The value, if this is the only `Cc` to it. Otherwise it drops the pointer.
    pub fn into_inner(this: Self) -> Option<T> {
        Self::try_unwrap(this).ok()
    }
}

impl<T: ?Sized> Cc<T> {
    /// Has the value's finalizers run again when it next dies. They otherwise run once, even for an
    /// object that they revive. Calling this for any other object changes nothing.
    pub fn rearm_finalizers(this: &Self) {
        // Before it joins a space, the value may be a `MaybeUninit` of its vtable's type.
        if this
            .object
            .tracked()
            .is_some_and(|object| object.was_enrolled())
        {
            this.object.count().set(Flags::FINALIZE);
        }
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

    pub(crate) fn as_tracked(this: &Self) -> Option<Tracked> {
        this.object.tracked()
    }
}
