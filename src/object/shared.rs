//! An `Rc` whose allocation may fail, which stable Rust does not have.
//!
//! Invariant COUNTED: the allocation lasts while any [`Shared`] points at it, and counts them.

use alloc::alloc::alloc;
use alloc::boxed::Box;
use core::alloc::Layout;
use core::cell::Cell;
use core::ops::Deref;
use core::ptr::NonNull;

use super::error::OutOfMemory;
use crate::hint::Modify;

#[repr(C)]
struct Counted<T> {
    /// First, so that a pointer to the allocation is one to the value.
    value: T,
    owners: Cell<u64>,
}

/// Owns a value that never moves. Unlike a `Box`, it may be pointed into while it is moved itself.
pub(crate) struct Shared<T>(NonNull<Counted<T>>);

impl<T> Shared<T> {
    pub(crate) fn try_new(value: T) -> Result<Self, OutOfMemory> {
        let (layout, owners) = (Layout::new::<Counted<T>>(), Cell::new(1));
        // SAFETY: the count gives the layout a size.
        let counted = NonNull::new(unsafe { alloc(layout) }).ok_or(OutOfMemory::new(layout))?;
        // SAFETY: the memory is new, and has that layout.
        unsafe { counted.cast().write(Counted { value, owners }) };
        Ok(Self(counted.cast()))
    }

    #[inline]
    pub(crate) fn as_ptr(this: &Self) -> *const T {
        this.0.as_ptr().cast()
    }

    /// # Safety
    ///
    /// `value` came from `as_ptr`. The result takes an owner's place, or else is never dropped and
    /// does not outlive that owner.
    #[inline]
    pub(crate) unsafe fn from_ptr(value: *const T) -> Self {
        // SAFETY: `as_ptr` returns no null.
        Self(unsafe { NonNull::new_unchecked(value.cast_mut()) }.cast())
    }

    #[inline]
    fn counted(&self) -> &Counted<T> {
        // SAFETY: it is allocated (COUNTED), and borrowed mutably only when it is dropped.
        unsafe { self.0.as_ref() }
    }
}

impl<T> Deref for Shared<T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        &self.counted().value
    }
}

impl<T> Clone for Shared<T> {
    fn clone(&self) -> Self {
        // No program lives to make 2^64 clones.
        self.counted().owners.modify(|owners| owners + 1);
        Self(self.0)
    }
}

impl<T> Drop for Shared<T> {
    fn drop(&mut self) {
        self.counted().owners.modify(|owners| owners - 1);
        if self.counted().owners.get() == 0 {
            // SAFETY: this was the last owner (COUNTED), and `try_new` allocated as a `Box` does.
            drop(unsafe { Box::from_raw(self.0.as_ptr()) });
        }
    }
}
