//! The strong pointer: sharing, reading and dropping.

macro_rules! declare {
    () => {
        use core::ops::Deref;
        use core::panic::{RefUnwindSafe, UnwindSafe};

        impl<T: ?Sized> Cc<T> {
            /// The value, or `None` once the object has been collected.
            ///
            /// A `Drop` that may run as part of a dead cycle uses this to look at its neighbours.
            #[inline]
            #[must_use]
            pub fn try_deref(this: &Self) -> Option<&T> {
                (!this.object.is_dead()).then(|| &**this)
            }

            /// Whether both point at the same object. Like [`ptr::addr_eq`], it ignores metadata.
            #[inline]
            #[must_use]
            pub fn ptr_eq(this: &Self, other: &Self) -> bool {
                ptr::addr_eq(Self::as_ptr(this), Self::as_ptr(other))
            }

            /// A pointer to the value, valid while the object lives.
            #[inline]
            #[must_use]
            pub fn as_ptr(this: &Self) -> *const T {
                this.object.value().as_ptr()
            }

            /// Turns the `Cc` into a pointer to its value, which keeps the object alive until it is given
            /// to [`Cc::from_raw`].
            #[inline]
            #[must_use = "losing the pointer leaks the object"]
            pub fn into_raw(this: Self) -> *const T {
                Self::into_object(this).value().as_ptr()
            }

            /// Takes back a pointer from [`Cc::into_raw`].
            ///
            /// # Safety
            ///
            /// `ptr` came from `into_raw`, on this thread unless the pointer is `Send`, and its count has not
            /// been taken back yet. It may have been unsized since, or cast and cast back: the collector goes
            /// on treating the value as the type it was made with.
            #[inline]
            pub unsafe fn from_raw(ptr: *const T) -> Self {
                // SAFETY: the pointer is an object's value, and comes with a strong count (OWNED).
                let object = unsafe { Object::from_value(NonNull::new_unchecked(ptr.cast_mut())) };
                Self { object }
            }

            /// Adds a strong count to the object behind a pointer from [`Cc::into_raw`].
            ///
            /// # Safety
            ///
            /// As for [`Cc::from_raw`].
            #[inline]
            pub unsafe fn increment_strong_count(ptr: *const T) {
                // SAFETY: the caller's count is only borrowed.
                let borrowed = ManuallyDrop::new(unsafe { Self::from_raw(ptr) });
                borrowed.object.count().add_strong();
            }

            /// Removes a strong count from the object behind a pointer from [`Cc::into_raw`].
            ///
            /// # Safety
            ///
            /// As for [`Cc::from_raw`].
            #[inline]
            pub unsafe fn decrement_strong_count(ptr: *const T) {
                // SAFETY: the caller gives up its count.
                drop(unsafe { Self::from_raw(ptr) });
            }

            this_or_self! {
                /// The number of `Cc`s that point at the object.
                #[inline]
                #[must_use]
                pub fn strong_count(this) -> usize {
                    this.object.count().owners() as usize
                }

                /// The number of [`Weak`]s that point at the object.
                #[inline]
                #[must_use]
                pub fn weak_count(this) -> usize {
                    this.object.count().weak() as usize
                }
            }

            /// The name of the type that the object was made with, if it is tracked.
            #[cfg(feature = "inspect")]
            pub(crate) fn tracked_type_name(this: &Self) -> Option<&'static str> {
                this.object.tracked().map(|object| object.type_name())
            }

            /// The strong count passes to the caller.
            #[inline]
            pub(super) fn into_object(this: Self) -> Object<T> {
                ManuallyDrop::new(this).object
            }
        }

        impl<T: ?Sized> Clone for Cc<T> {
            #[inline]
            fn clone(&self) -> Self {
                // SAFETY: this pointer is an owner (OWNED).
                unsafe { self.object.count().assume_owned() };
                self.object.count().add_strong();
                Self {
                    object: self.object,
                }
            }
        }

        impl<T: ?Sized> Deref for Cc<T> {
            type Target = T;

            #[inline]
            #[track_caller]
            fn deref(&self) -> &T {
                // SAFETY: this is a `Cc`'s field.
                unsafe { access::borrow(&self.object) }
            }
        }

        impl<T: ?Sized> Drop for Cc<T> {
            #[inline]
            fn drop(&mut self) {
                // SAFETY: this pointer's strong count is not used again (OWNED).
                unsafe { self.object.release_strong() };
            }
        }

        impl<T: RefUnwindSafe + ?Sized> UnwindSafe for Cc<T> {}
        impl<T: RefUnwindSafe + ?Sized> RefUnwindSafe for Cc<T> {}
    };
}

pub(crate) use declare;
