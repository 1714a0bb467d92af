//! Objects whose value is written after they are made.
//!
//! Such an object has the header that its final type needs, and joins the default space at
//! `assume_init`. Until then it is detached, so no collection reads it.

use core::alloc::Layout;
use core::mem::MaybeUninit;
use core::ptr::NonNull;

use super::types::{Cc, Object, Storable};
use crate::trace::Pointee;

impl<T: Storable> Cc<T> {
    /// A new object with no value yet. Write one through [`Cc::get_mut`], then call `assume_init`.
    #[must_use]
    pub fn new_uninit() -> Cc<MaybeUninit<T>> {
        // SAFETY: `MaybeUninit<T>` has the layout of `T`, and needs no initialising (OWNED).
        let object = unsafe { Object::from_value(Object::<T>::allocate().value().cast()) };
        Cc { object }
    }

    /// As [`Cc::new_uninit`], filled with zero bytes.
    #[must_use]
    pub fn new_zeroed() -> Cc<MaybeUninit<T>> {
        let this = Self::new_uninit();
        // SAFETY: nothing else refers to the new value.
        unsafe { this.object.value().write_bytes(0, 1) };
        this
    }
}

impl<T: Storable> Cc<[T]> {
    /// A new slice of `len` items with no values yet.
    ///
    /// # Panics
    ///
    /// If it would be larger than `isize::MAX` bytes.
    #[must_use]
    pub fn new_uninit_slice(len: usize) -> Cc<[MaybeUninit<T>]> {
        let layout = Layout::array::<T>(len).expect("capacity overflow: the slice is too long");
        // SAFETY: the layout is that of `len` items, be they `T` or `MaybeUninit<T>`.
        unsafe {
            let slice = Object::<[T]>::allocate_unsized(layout, |items| {
                NonNull::slice_from_raw_parts(items.cast(), len)
            });
            Cc {
                object: Object::from_value(NonNull::slice_from_raw_parts(
                    slice.value().cast(),
                    len,
                )),
            }
        }
    }

    /// As [`Cc::new_uninit_slice`], filled with zero bytes.
    #[must_use]
    pub fn new_zeroed_slice(len: usize) -> Cc<[MaybeUninit<T>]> {
        let this = Self::new_uninit_slice(len);
        // SAFETY: nothing else refers to the new items.
        unsafe { this.object.value().cast::<T>().write_bytes(0, len) };
        this
    }
}

impl<T: Storable> Cc<MaybeUninit<T>> {
    /// Declares the value initialised. If other pointers to the object exist, it is never tracked.
    ///
    /// # Safety
    ///
    /// The value is a valid `T`.
    #[must_use]
    pub unsafe fn assume_init(self) -> Cc<T> {
        // SAFETY: the value is initialised, and the strong count is handed on.
        unsafe { initialised(Self::into_object(self).value().cast()) }
    }
}

impl<T: Storable> Cc<[MaybeUninit<T>]> {
    /// Declares the items initialised. If other pointers to the object exist, it is never tracked.
    ///
    /// # Safety
    ///
    /// Each item is a valid `T`.
    #[must_use]
    pub unsafe fn assume_init(self) -> Cc<[T]> {
        let items = Self::into_object(self).value();
        // SAFETY: the items are initialised, and the strong count is handed on.
        unsafe { initialised(NonNull::slice_from_raw_parts(items.cast(), items.len())) }
    }
}

/// # Safety
///
/// `value` is initialised, belongs to an object from this module, and comes with a strong count.
unsafe fn initialised<T: Storable + Pointee + ?Sized>(value: NonNull<T>) -> Cc<T> {
    // SAFETY: the object was allocated for a `T`.
    let object = unsafe { Object::from_value(value) };
    // Any other pointer may still be a `Cc<MaybeUninit<T>>`, which could take the value away again.
    if !object.count().has_one_pointer() {
        return Cc { object };
    }
    // SAFETY: only a sole pointer gets here, once, so the object is still detached.
    Cc::<T>::in_default_space(|space| unsafe { Cc::adopt(space, object) })
}
