//! A traced closure in a box.

use alloc::boxed::Box;
use core::fmt;
use core::ops::{Deref, DerefMut};

use crate::host::View;
use crate::trace::shape::{self, shape};
use crate::trace::{Trace, Tracer};

/// A boxed closure that shows the collector what it has captured. [`closure!`](crate::closure!) makes one.
///
/// Use `Closure<dyn Fn(A) -> R>` where you would use `Box<dyn Fn(A) -> R>`, and call it the same way.
/// The same goes for `FnMut`. For `FnOnce`, call what [`Closure::into_box`] returns.
/// `Cc<Closure<…>>` takes the place of `Rc<dyn Fn…>`. For `sync`, add `+ Send + Sync`.
///
/// The captures behave as the fields of a derived struct do: their finalizers run with those of the
/// object that holds the closure, and a handle heap finds the handles in them.
pub struct Closure<F: ?Sized> {
    pub(super) function: Box<F>,
    pub(super) view: View,
}

impl<F: ?Sized> Closure<F> {
    /// The box, whose captures are no longer traced. A `Closure<dyn FnOnce…>` is called through this.
    #[inline]
    #[must_use]
    pub fn into_box(this: Self) -> Box<F> {
        this.function
    }

    #[inline]
    fn captures(&self) -> &dyn Trace {
        // SAFETY: the view was made for the captures (WHOLE).
        unsafe { self.view.apply::<F>(&self.function) }
    }
}

impl<F: ?Sized> Deref for Closure<F> {
    type Target = F;

    #[inline]
    fn deref(&self) -> &F {
        &self.function
    }
}

impl<F: ?Sized> DerefMut for Closure<F> {
    #[inline]
    fn deref_mut(&mut self) -> &mut F {
        &mut self.function
    }
}

// SAFETY: the box alone owns the captures, and a call borrows them as it borrows the `Closure`.
unsafe impl<F: ?Sized + 'static> Trace for Closure<F> {
    #[inline]
    fn trace(&self, tracer: &mut Tracer<'_>) {
        self.captures().trace(tracer);
    }

    shape!(shape::UNKNOWN);

    #[inline]
    fn __finalize(&self, run: bool) -> bool {
        self.captures().__finalize(run)
    }
}

impl<F: ?Sized> fmt::Debug for Closure<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Closure").finish_non_exhaustive()
    }
}
