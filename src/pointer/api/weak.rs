//! The weak pointer.

use core::num::NonZero;

/// The address of a `Weak` with no object. Values are aligned to a word, so none lies there.
pub(crate) const DANGLING: NonZero<usize> = NonZero::<usize>::MAX;

macro_rules! declare {
    () => {
        use $crate::pointer::api::weak::DANGLING;

        impl<T: ?Sized> Cc<T> {
            this_or_self! {
                /// A new [`Weak`] pointer to the object.
                #[inline]
                #[must_use]
                pub fn downgrade(this) -> Weak<T> {
                    this.object.count().add_weak();
                    Weak { object: this.object }
                }
            }
        }

        impl<T> Weak<T> {
            /// A pointer that never upgrades. It allocates nothing.
            #[inline]
            #[must_use]
            pub const fn new() -> Self {
                let address = ptr::without_provenance_mut::<T>(DANGLING.get());
                // SAFETY: the address is not zero, and every method looks for it before it uses the object.
                let object = unsafe { Object::from_value(NonNull::new_unchecked(address)) };
                Self { object }
            }
        }

        impl<T: ?Sized> Weak<T> {
            #[inline]
            fn count(&self) -> Option<&Count> {
                (self.object.value().addr() != DANGLING).then(|| self.object.count())
            }

            /// A new [`Cc`] to the object, unless it is dead or dying.
            #[inline]
            #[must_use]
            pub fn upgrade(&self) -> Option<Cc<T>> {
                let object = self.object;
                self.count()?.try_upgrade().then(|| Cc { object })
            }

            /// The number of [`Cc`]s that point at the object, or 0 if this would not upgrade.
            #[must_use]
            pub fn strong_count(&self) -> usize {
                let pointers = self.count().and_then(Count::pointers_if_live);
                pointers.map_or(0, |(strong, _)| strong as usize)
            }

            /// The number of `Weak`s that point at the object, or 0 if this would not upgrade.
            #[must_use]
            pub fn weak_count(&self) -> usize {
                let pointers = self.count().and_then(Count::pointers_if_live);
                pointers.map_or(0, |(_, weak)| weak as usize)
            }

            /// Whether both point at the same object, or both at none. It ignores metadata.
            #[inline]
            #[must_use]
            pub fn ptr_eq(&self, other: &Self) -> bool {
                ptr::addr_eq(self.as_ptr(), other.as_ptr())
            }

            /// A pointer to the value, valid only while this would upgrade.
            #[inline]
            #[must_use]
            pub fn as_ptr(&self) -> *const T {
                self.object.value().as_ptr()
            }

            /// Turns the `Weak` into a pointer, which keeps its weak count until it is given to
            /// [`Weak::from_raw`].
            #[must_use = "losing the pointer leaks the object's memory"]
            pub fn into_raw(self) -> *const T {
                ManuallyDrop::new(self).as_ptr()
            }

            /// Takes back a pointer from [`Weak::into_raw`].
            ///
            /// # Safety
            ///
            /// `ptr` came from `into_raw`, on this thread unless the pointer is `Send`, and its count has not
            /// been taken back yet. It may have been unsized since, or cast and cast back.
            pub unsafe fn from_raw(ptr: *const T) -> Self {
                // SAFETY: the pointer is dangling, or an object's value with a weak count (WATCHED).
                let object = unsafe { Object::from_value(NonNull::new_unchecked(ptr.cast_mut())) };
                Self { object }
            }
        }

        impl<T: ?Sized> Clone for Weak<T> {
            #[inline]
            fn clone(&self) -> Self {
                if let Some(count) = self.count() {
                    count.add_weak();
                }
                Self {
                    object: self.object,
                }
            }
        }

        impl<T: ?Sized> Drop for Weak<T> {
            #[inline]
            fn drop(&mut self) {
                if self.count().is_some() {
                    // SAFETY: this pointer holds a weak count (WATCHED).
                    unsafe { self.object.release_weak() };
                }
            }
        }

        impl<T> Default for Weak<T> {
            fn default() -> Self {
                Self::new()
            }
        }

        impl<T: ?Sized> core::fmt::Debug for Weak<T> {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                f.write_str("(Weak)")
            }
        }
    };
}

pub(crate) use declare;
