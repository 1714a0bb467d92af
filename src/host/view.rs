//! Tracing a value whose type has been erased.

use crate::trace::Trace;

/// Gives an address the `Trace` impl of one type.
#[derive(Clone, Copy)]
pub(crate) struct View(fn(*const ()) -> *const dyn Trace);

impl View {
    #[inline]
    pub(crate) fn of<T: Trace>() -> Self {
        Self(|address: *const ()| address.cast::<T>())
    }

    /// # Safety
    ///
    /// `value` is, or wraps and is no larger than, a value of the type that the view was made for.
    #[inline]
    pub(crate) unsafe fn apply<V: ?Sized>(self, value: &V) -> &dyn Trace {
        // SAFETY: both values are then at one address, and are borrowed together.
        unsafe { &*(self.0)(core::ptr::from_ref(value).cast()) }
    }
}
