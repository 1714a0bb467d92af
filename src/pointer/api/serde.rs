//! The pointers in serde, which treats them as it does `Rc` and its `Weak`.

macro_rules! declare {
    () => {
        use serde::{Deserialize, Deserializer, Serialize, Serializer, ser};

        /// Writes the value, once for each pointer to it. As with `Rc`, a cycle recurses until the stack
        /// overflows, so give one of its edges `#[serde(skip)]`. A collected object is an error.
        #[cfg_attr(docsrs, doc(cfg(feature = "serde")))]
        impl<T: Serialize + ?Sized> Serialize for Cc<T> {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                match Self::try_deref(self) {
                    Some(value) => value.serialize(serializer),
                    None => Err(ser::Error::custom(
                        "this `Cc` points at a collected object: serialize it in a finalizer, not in `Drop`",
                    )),
                }
            }
        }

        /// Writes what [`Weak::upgrade`] returns.
        #[cfg_attr(docsrs, doc(cfg(feature = "serde")))]
        impl<T: Serialize + ?Sized> Serialize for Weak<T> {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                self.upgrade().serialize(serializer)
            }
        }

        /// Makes a new object for each pointer, in the space that [`Cc::new`] uses.
        #[cfg_attr(docsrs, doc(cfg(feature = "serde")))]
        impl<'de, T: Storable + Pointee + ?Sized> Deserialize<'de> for Cc<T>
        where
            alloc::boxed::Box<T>: Deserialize<'de>,
        {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                alloc::boxed::Box::<T>::deserialize(deserializer).map(Self::from)
            }
        }

        /// Reads an `Option<T>` and drops it, since nothing would own it. The result never upgrades.
        #[cfg_attr(docsrs, doc(cfg(feature = "serde")))]
        impl<'de, T: Deserialize<'de>> Deserialize<'de> for Weak<T> {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                Option::<T>::deserialize(deserializer).map(|_| Self::new())
            }
        }
    };
}

pub(crate) use declare;
