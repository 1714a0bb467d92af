//! A host value that remembers how to trace itself.
//!
//! Invariant VIEWED: the view of a [`Host`] applies to its value.

use core::any::TypeId;
use core::cell::UnsafeCell;
use core::fmt;
use core::ops::{Deref, DerefMut};
use core::panic::RefUnwindSafe;

use super::registry::{self, Entry};
use super::untraced::Untraced;
use super::view::View;
use crate::trace::shape::{self, shape};
use crate::trace::{Trace, Tracer};

/// Makes any `'static` value [`Trace`]: traced if the embedder has opted in for its type, and as an
/// [`Untraced`] if not.
///
/// An embedder opts in with [`register_host_type`](crate::register_host_type), or with the `impl`
/// forms of [`closure!`](crate::closure!). [`Host::new`] looks the type up, and the answer takes one
/// word beside the value. So it survives unsizing, as to a `Box<Host<dyn FnMut()>>`.
///
/// ```
/// use cyclecut::{Cc, Host, closure, unsize};
/// use std::cell::RefCell;
///
/// type Listener = Cc<RefCell<Host<dyn FnMut() -> u32>>>;
///
/// fn listener(callback: impl FnMut() -> u32 + 'static) -> Listener {
///     unsize!(Cc::new(RefCell::new(Host::new(callback))))
/// }
///
/// let count = listener(closure!(impl FnMut [calls = 0] move || {
///     *calls += 1;
///     *calls
/// }));
/// assert_eq!(count.borrow_mut()(), 1);
/// ```
///
/// An object that holds a `Host` is always tracked. For a value that is a whole object,
/// [`Cc::new_host`](crate::Cc::new_host) tracks only what has opted in.
pub struct Host<T: ?Sized> {
    view: View,
    /// The cell is only there to make `T` invariant, in the one way that still lets it be unsized.
    /// Otherwise a value of a supertype could be written here, and be traced as the subtype.
    value: UnsafeCell<T>,
}

// SAFETY: a shared `Host` gives out only shared references.
unsafe impl<T: Sync + ?Sized> Sync for Host<T> {}

impl<T: RefUnwindSafe + ?Sized> RefUnwindSafe for Host<T> {}

impl<T: 'static> Host<T> {
    /// Wraps `value`, which is traced if its type has been registered by now.
    #[inline]
    pub fn new(value: T) -> Self {
        let entry: Option<&Entry> = registry::find(TypeId::of::<T>());
        Self {
            view: entry.map_or(View::of::<Untraced<T>>(), |entry: &Entry| entry.view),
            value: UnsafeCell::new(value),
        }
    }

    /// The value.
    #[inline]
    pub fn into_inner(this: Self) -> T {
        this.value.into_inner()
    }
}

impl<T: ?Sized> Host<T> {
    #[inline]
    fn contents(&self) -> &dyn Trace {
        // SAFETY: VIEWED.
        unsafe { self.view.apply::<T>(self) }
    }
}

impl<T: ?Sized> Deref for Host<T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        // SAFETY: the value changes only through `&mut self`.
        unsafe { &*self.value.get() }
    }
}

impl<T: ?Sized> DerefMut for Host<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut T {
        self.value.get_mut()
    }
}

// SAFETY: the value is owned, and is traced by an impl that keeps the rules for it (VIEWED).
unsafe impl<T: ?Sized + 'static> Trace for Host<T> {
    #[inline]
    fn trace(&self, tracer: &mut Tracer<'_>) {
        self.contents().trace(tracer);
    }

    shape!(shape::UNKNOWN);

    #[inline]
    fn __finalize(&self, run: bool) -> bool {
        self.contents().__finalize(run)
    }
}

impl<T: Clone + 'static> Clone for Host<T> {
    #[inline]
    fn clone(&self) -> Self {
        Self::new(T::clone(self))
    }
}

impl<T: fmt::Debug + ?Sized> fmt::Debug for Host<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Host").field(&&**self).finish()
    }
}
