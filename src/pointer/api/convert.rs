//! Conversions into a `Cc`, and between kinds of `Cc`.

macro_rules! declare {
    () => {
        use alloc::borrow::{Cow, ToOwned};
        use alloc::ffi::CString;
        use alloc::string::String;
        use core::any::Any;
        use core::ffi::CStr;

        impl<T: Storable> From<T> for Cc<T> {
            fn from(value: T) -> Self {
                Self::new(value)
            }
        }

        impl<T: Storable + Default> Default for Cc<T> {
            fn default() -> Self {
                Self::new(T::default())
            }
        }

        impl<T: Storable + Pointee + ?Sized> From<alloc::boxed::Box<T>> for Cc<T> {
            fn from(boxed: alloc::boxed::Box<T>) -> Self {
                let object: Object<T> = build::from_box(boxed);
                Self { object }
            }
        }

        impl<T: Storable> From<alloc::vec::Vec<T>> for Cc<[T]> {
            fn from(items: alloc::vec::Vec<T>) -> Self {
                let object: Object<[T]> = build::from_vec(items);
                Self { object }
            }
        }

        impl<T: Storable, const N: usize> From<[T; N]> for Cc<[T]> {
            fn from(items: [T; N]) -> Self {
                $crate::unsize!(Cc::new(items) => [T])
            }
        }

        impl<T: Storable + Clone> From<&[T]> for Cc<[T]> {
            fn from(items: &[T]) -> Self {
                items.to_vec().into()
            }
        }

        impl<T: Storable + Clone> From<&mut [T]> for Cc<[T]> {
            fn from(items: &mut [T]) -> Self {
                items.to_vec().into()
            }
        }

        impl<T: Storable> FromIterator<T> for Cc<[T]> {
            fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
                alloc::vec::Vec::from_iter(items).into()
            }
        }

        impl<T: Storable> Default for Cc<[T]> {
            fn default() -> Self {
                [].into()
            }
        }

        api::convert::text!(str, String; CStr, CString;);
        #[cfg(feature = "std")]
        api::convert::text!(std::ffi::OsStr, std::ffi::OsString; std::path::Path, std::path::PathBuf;);

        impl Default for Cc<str> {
            fn default() -> Self {
                "".into()
            }
        }

        impl Default for Cc<CStr> {
            fn default() -> Self {
                c"".into()
            }
        }

        impl<T: ?Sized> Default for Pin<Cc<T>>
        where
            Cc<T>: Default,
        {
            fn default() -> Self {
                // SAFETY: only this crate can implement `Default` for a `Cc`, and each impl makes a new
                // object. `Pin` hides every function that moves its value.
                unsafe { Pin::new_unchecked(Cc::default()) }
            }
        }

        impl<'a, B: ToOwned + ?Sized> From<Cow<'a, B>> for Cc<B>
        where
            Self: From<&'a B> + From<B::Owned>,
        {
            fn from(value: Cow<'a, B>) -> Self {
                match value {
                    Cow::Borrowed(borrowed) => borrowed.into(),
                    Cow::Owned(owned) => owned.into(),
                }
            }
        }

        impl From<Cc<str>> for Cc<[u8]> {
            fn from(text: Cc<str>) -> Self {
                // SAFETY: a `str` is laid out as its bytes, and being untracked has no vtable to disagree.
                unsafe { Self::from_raw(Cc::into_raw(text) as *const [u8]) }
            }
        }

        impl<T, const N: usize> TryFrom<Cc<[T]>> for Cc<[T; N]> {
            type Error = Cc<[T]>;

            fn try_from(items: Cc<[T]>) -> Result<Self, Cc<[T]>> {
                if Cc::as_ptr(&items).len() != N {
                    return Err(items);
                }
                // SAFETY: an array and a slice of its length are the same value.
                Ok(unsafe { Self::from_raw(Cc::into_raw(items).cast()) })
            }
        }

        impl Cc<AnyValue> {
            /// The same pointer as a `Cc<T>`, if the value is a `T`.
            ///
            /// # Errors
            ///
            /// The pointer comes back unchanged if the value has another type.
            pub fn downcast<T: Any>(self) -> Result<Cc<T>, Self> {
                if !(*self).is::<T>() {
                    return Err(self);
                }
                // SAFETY: the value is a `T`.
                Ok(unsafe { Cc::from_raw(Self::into_raw(self).cast()) })
            }
        }
    };
}

pub(crate) use declare;

/// Conversions from each kind of text, borrowed and owned.
macro_rules! text {
    ($($borrowed:ty, $owned:ty;)*) => {$(
        impl From<&$borrowed> for Cc<$borrowed> {
            fn from(text: &$borrowed) -> Self {
                // SAFETY: text is plain bytes, and needs no space.
                let object: Object<$borrowed> = unsafe { build::move_in(text) };
                Self { object }
            }
        }

        impl From<&mut $borrowed> for Cc<$borrowed> {
            fn from(text: &mut $borrowed) -> Self {
                Self::from(&*text)
            }
        }

        impl From<$owned> for Cc<$borrowed> {
            fn from(text: $owned) -> Self {
                Self::from(&*text)
            }
        }
    )*};
}

pub(crate) use text;
