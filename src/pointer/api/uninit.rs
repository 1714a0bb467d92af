//! Objects whose value is written after they are made.

macro_rules! declare {
    () => {
        use core::mem::MaybeUninit;

        impl<T: Storable> Cc<T> {
            /// A new object with no value yet. Write one through [`Cc::get_mut`], then call `assume_init`.
            #[must_use]
            pub fn new_uninit() -> Cc<MaybeUninit<T>> {
                let empty: Object<T> = build::uninit();
                // SAFETY: `MaybeUninit<T>` has the layout of `T`, and needs no initialising (OWNED).
                let object = unsafe { Object::from_value(empty.value().cast()) };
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
                let empty: Object<[T]> = build::uninit_slice(len);
                let items = NonNull::slice_from_raw_parts(empty.value().cast(), len);
                // SAFETY: `MaybeUninit<T>` has the layout of `T`, and needs no initialising (OWNED).
                let object = unsafe { Object::from_value(items) };
                Cc { object }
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
                let value: NonNull<T> = Self::into_object(self).value().cast();
                // SAFETY: the object was made for a `T`, which it has now. The strong count is handed on.
                let object = unsafe { build::assume_init(Object::from_value(value)) };
                Cc { object }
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
                let items: NonNull<[T]> = NonNull::slice_from_raw_parts(items.cast(), items.len());
                // SAFETY: the object was made for the items that it has now. The strong count is handed on.
                let object = unsafe { build::assume_init(Object::from_value(items)) };
                Cc { object }
            }
        }
    };
}

pub(crate) use declare;
