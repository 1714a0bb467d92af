//! A box for trait objects that have no `Pointee` impl.

use alloc::boxed::Box;
use core::borrow::{Borrow, BorrowMut};
use core::ops::{Deref, DerefMut};

use crate::trace::shape::{self, shape};
use crate::trace::{Trace, Tracer};

/// A `Box` that is always tracked, and so needs no [`Pointee`](crate::Pointee) impl for `T`.
#[derive(Clone, Debug)]
pub struct TraceBox<T: ?Sized>(pub Box<T>);

// SAFETY: a box is the only owner of its contents.
unsafe impl<T: Trace + ?Sized> Trace for TraceBox<T> {
    #[inline]
    fn trace(&self, tracer: &mut Tracer<'_>) {
        T::trace(self, tracer);
    }

    shape!(shape::UNKNOWN);

    #[inline]
    fn __finalize(&self, run: bool) -> bool {
        T::__finalize(self, run)
    }
}

impl<T: ?Sized> From<Box<T>> for TraceBox<T> {
    fn from(boxed: Box<T>) -> Self {
        Self(boxed)
    }
}

impl<T: ?Sized> Deref for TraceBox<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T: ?Sized> DerefMut for TraceBox<T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0
    }
}

impl<T: ?Sized> AsRef<T> for TraceBox<T> {
    fn as_ref(&self) -> &T {
        self
    }
}

impl<T: ?Sized> AsMut<T> for TraceBox<T> {
    fn as_mut(&mut self) -> &mut T {
        self
    }
}

impl<T: ?Sized> Borrow<T> for TraceBox<T> {
    fn borrow(&self) -> &T {
        self
    }
}

impl<T: ?Sized> BorrowMut<T> for TraceBox<T> {
    fn borrow_mut(&mut self) -> &mut T {
        self
    }
}
