//! What a snapshot can be asked about.

use super::picture::{Object, Picture};
use super::type_names::as_given;

/// A `Cc` or a `sync::Cc` to any type, or an [`Object`] from an earlier answer.
///
/// Asking about one does not read its value. This trait cannot be implemented elsewhere.
pub trait Pointer: sealed::Identify {}

mod sealed {
    pub trait Identify {
        /// The address of the value, and the name of its type if it is tracked.
        fn identity(&self) -> (usize, Option<&'static str>);
    }
}

/// The object that was at the pointer's address, unless it is plainly another.
pub(super) fn find<'a>(picture: &'a Picture, pointer: &impl Pointer) -> Option<Object<'a>> {
    use sealed::Identify;

    let identity = pointer.identity();
    let object = picture.object(picture.graph.at(identity.0)?);
    (object.identity() == identity).then_some(object)
}

macro_rules! counted {
    ($pointer:ty) => {
        impl<T: ?Sized> Pointer for $pointer {}

        impl<T: ?Sized> sealed::Identify for $pointer {
            fn identity(&self) -> (usize, Option<&'static str>) {
                (
                    Self::as_ptr(self).addr(),
                    Self::tracked_type_name(self).map(as_given),
                )
            }
        }
    };
}

counted!(crate::cc::Cc<T>);
#[cfg(feature = "sync")]
counted!(crate::sync::Cc<T>);

impl Pointer for Object<'_> {}

impl sealed::Identify for Object<'_> {
    fn identity(&self) -> (usize, Option<&'static str>) {
        (self.address(), self.is_tracked().then(|| self.type_name()))
    }
}

impl<P: Pointer> Pointer for &P {}

impl<P: Pointer> sealed::Identify for &P {
    fn identity(&self) -> (usize, Option<&'static str>) {
        P::identity(self)
    }
}
