//! What a sole owner can do: borrow the value mutably, or move it out.

macro_rules! declare {
    () => {
        impl<T> Cc<T> {
            /// The value, if this is the only `Cc` to it; otherwise the same pointer back. Weak pointers
            /// stop upgrading, and no finalizer runs.
            ///
            /// # Errors
            ///
            /// If there are other owners, or the object is being or has been collected.
            #[inline]
            pub fn try_unwrap(this: Self) -> Result<T, Self> {
                let object: Object<T> = Self::into_object(this);
                // SAFETY: the strong count is given up, and taken back if the value is not to be had.
                unsafe { access::take(object) }.ok_or_else(|| Self { object })
            }

            /// The value if this is the only `Cc` to it, and otherwise a clone.
            pub fn unwrap_or_clone(this: Self) -> T
            where
                T: Clone,
            {
                Self::try_unwrap(this).unwrap_or_else(|this| (*this).clone())
            }
        }

        impl<T: ?Sized> Cc<T> {
            /// The value, if no other `Cc` or [`Weak`] points at it.
            ///
            /// A collection may run while the reference is alive. It does not read the value, and keeps
            /// whatever the value points at.
            #[inline]
            pub fn get_mut(this: &mut Self) -> Option<&mut T> {
                // SAFETY: this is a `Cc`'s field.
                unsafe { access::borrow_mut(&mut this.object) }
            }
        }

        impl<T: CloneValue + Storable + Pointee + ?Sized> Cc<T> {
            /// The value, cloned into a new object first if other `Cc`s point at it. If only weak pointers
            /// do, it is moved instead, and they stop upgrading.
            ///
            /// The new object is in the space of the old one. This never starts a collection.
            pub fn make_mut(this: &mut Self) -> &mut T {
                // SAFETY: this is a `Cc`'s field.
                if let Some(object) = unsafe { access::make_unique(&mut this.object) } {
                    drop(Self { object });
                }
                Self::get_mut(this).expect("a new object has one pointer")
            }
        }
    };
}

pub(crate) use declare;
