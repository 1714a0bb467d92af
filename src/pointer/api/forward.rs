//! Traits that a `Cc` takes from its value.

macro_rules! declare {
    () => {
        use core::borrow::Borrow;
        use core::cmp::Ordering;
        use core::fmt;
        use core::hash::{Hash, Hasher};

        impl<T: ?Sized> AsRef<T> for Cc<T> {
            #[inline]
            fn as_ref(&self) -> &T {
                self
            }
        }

        impl<T: ?Sized> Borrow<T> for Cc<T> {
            #[inline]
            fn borrow(&self) -> &T {
                self
            }
        }

        impl<T: PartialEq + ?Sized> PartialEq for Cc<T> {
            #[inline]
            fn eq(&self, other: &Self) -> bool {
                **self == **other
            }
        }

        impl<T: Eq + ?Sized> Eq for Cc<T> {}

        impl<T: PartialOrd + ?Sized> PartialOrd for Cc<T> {
            #[inline]
            fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
                T::partial_cmp(self, other)
            }
        }

        impl<T: Ord + ?Sized> Ord for Cc<T> {
            #[inline]
            fn cmp(&self, other: &Self) -> Ordering {
                T::cmp(self, other)
            }
        }

        impl<T: Hash + ?Sized> Hash for Cc<T> {
            #[inline]
            fn hash<H: Hasher>(&self, state: &mut H) {
                T::hash(self, state);
            }
        }

        /// A collected object prints as `(collected)`, so that a `Drop` can log its own fields.
        impl<T: fmt::Debug + ?Sized> fmt::Debug for Cc<T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                match Self::try_deref(self) {
                    Some(value) => value.fmt(f),
                    None => f.write_str("(collected)"),
                }
            }
        }

        impl<T: fmt::Display + ?Sized> fmt::Display for Cc<T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                T::fmt(self, f)
            }
        }

        impl<T: ?Sized> fmt::Pointer for Cc<T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::Pointer::fmt(&Self::as_ptr(self), f)
            }
        }

        #[cfg(all(feature = "std", unix))]
        impl<T: std::os::fd::AsFd + ?Sized> std::os::fd::AsFd for Cc<T> {
            fn as_fd(&self) -> std::os::fd::BorrowedFd<'_> {
                T::as_fd(self)
            }
        }

        #[cfg(all(feature = "std", unix))]
        impl<T: std::os::fd::AsRawFd> std::os::fd::AsRawFd for Cc<T> {
            fn as_raw_fd(&self) -> std::os::fd::RawFd {
                T::as_raw_fd(self)
            }
        }

        #[cfg(all(feature = "std", windows))]
        mod windows {
            use std::os::windows::io::{AsHandle, AsSocket, BorrowedHandle, BorrowedSocket};

            use super::Cc;

            impl<T: AsHandle + ?Sized> AsHandle for Cc<T> {
                fn as_handle(&self) -> BorrowedHandle<'_> {
                    T::as_handle(self)
                }
            }

            impl<T: AsSocket> AsSocket for Cc<T> {
                fn as_socket(&self) -> BorrowedSocket<'_> {
                    T::as_socket(self)
                }
            }
        }
    };
}

pub(crate) use declare;
