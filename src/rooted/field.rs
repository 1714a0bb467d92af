//! The types that a `#[gc(ref)]` field may have.

use super::header::{Marker, Raw};
use super::pointer::Gc;
use super::vec::GcVec;

/// The type of a `#[gc(ref)]` field: [`Gc<T>`], `Option<Gc<T>>` or [`GcVec<T>`].
///
/// # Safety
///
/// Only this crate implements it.
#[diagnostic::on_unimplemented(
    message = "`#[gc(ref)]` is on a field of type `{Self}`, which is not a reference",
    label = "not `Gc<T>`, `Option<Gc<T>>` or `GcVec<T>`",
    note = "remove `#[gc(ref)]` from a plain field"
)]
pub unsafe trait Field: Sized {
    /// A value that refers to nothing. The caller keeps it from safe code (UNOWNED).
    #[doc(hidden)]
    unsafe fn vacant() -> Self;

    /// Marks each reference. The field is in an object of the heap that is being marked.
    #[doc(hidden)]
    unsafe fn mark(&self, marker: &mut Marker);
}

// SAFETY: it marks its one reference.
unsafe impl<T> Field for Gc<T> {
    #[inline]
    unsafe fn vacant() -> Self {
        // SAFETY: the caller keeps UNOWNED.
        unsafe { Self::from_raw(Raw::VACANT) }
    }

    #[inline]
    unsafe fn mark(&self, marker: &mut Marker) {
        // SAFETY: the target is vacant or in the same heap (CLOSED).
        unsafe { marker.mark(self.raw()) }
    }
}

// SAFETY: it marks the reference if there is one.
unsafe impl<T> Field for Option<Gc<T>> {
    #[inline]
    unsafe fn vacant() -> Self {
        None
    }

    #[inline]
    unsafe fn mark(&self, marker: &mut Marker) {
        if let Some(reference) = self {
            // SAFETY: the contract is the same.
            unsafe { reference.mark(marker) }
        }
    }
}

// SAFETY: it marks every item.
unsafe impl<T> Field for GcVec<T> {
    #[inline]
    unsafe fn vacant() -> Self {
        Self::new()
    }

    #[inline]
    unsafe fn mark(&self, marker: &mut Marker) {
        for item in &self.items {
            // SAFETY: the contract is the same.
            unsafe { item.mark(marker) }
        }
    }
}

impl Marker {
    /// Called by generated code for each reference field of the object being traced.
    #[inline]
    pub fn field<F: Field>(&mut self, field: &F) {
        // SAFETY: only `Object::__trace` is lent a marker, and it passes its own fields.
        unsafe { field.mark(self) }
    }
}
