//! A value that the collector does not look into.

use core::marker::PhantomData;
use core::ops::{Deref, DerefMut};

use crate::trace::shape::{self, shape};
use crate::trace::{Acyclic, Trace, Tracer};

/// Makes any `'static` value [`Trace`], by hiding it from the collector.
///
/// It is `#[trace(skip)]` as a type, for items of containers and captures of closures. Whatever a
/// `Cc` in it points at stays alive, so a cycle through it leaks. Its finalizers do not run, and a
/// handle heap does not find the handles in it.
///
/// ```
/// use cyclecut::{Cc, Untraced};
/// use std::hash::{DefaultHasher, Hasher};
///
/// let hashers = Cc::new(vec![Untraced(DefaultHasher::new())]);
/// assert_eq!(hashers[0].finish(), DefaultHasher::new().finish());
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(transparent)]
pub struct Untraced<T: ?Sized>(pub T);

impl<T: ?Sized> Deref for Untraced<T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T: ?Sized> DerefMut for Untraced<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0
    }
}

impl<T> From<T> for Untraced<T> {
    #[inline]
    fn from(value: T) -> Self {
        Self(value)
    }
}

// SAFETY: nothing is reported.
unsafe impl<T: ?Sized + 'static> Trace for Untraced<T> {
    #[inline]
    fn trace(&self, tracer: &mut Tracer<'_>) {
        tracer.__skip::<T>("untraced");
    }

    shape!(shape::Hidden::<T>(PhantomData));
}

// SAFETY: the collector relies on this only to leave edges out, which is the type's purpose.
unsafe impl<T: ?Sized + 'static> Acyclic for Untraced<T> {}
