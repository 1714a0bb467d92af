//! References that are not roots: the one inside an object, and the borrowed one.

use core::fmt;
use core::marker::PhantomData;
use core::ops::Deref;

use super::context::GcCtx;
use super::header::Raw;

/// Objects can be edited, so no pointer to one may be coerced to a supertype.
pub(super) type Invariant<T> = PhantomData<*mut T>;

/// A reference from one object to another: the type of a `#[gc(ref)]` field.
///
/// It is one word, also inside `Option`. A program only ever borrows one, from the object that
/// holds it. To keep its target for longer, [`root`](Self::root) it.
#[repr(transparent)]
pub struct Gc<T> {
    object: Raw,
    _type: Invariant<T>,
}

impl<T> Gc<T> {
    /// # Safety
    ///
    /// `object` is vacant or a `T`, and the result is kept as CLOSED and UNOWNED demand.
    #[inline]
    pub(super) unsafe fn from_raw(object: Raw) -> Self {
        let _type = PhantomData;
        Self { object, _type }
    }

    #[inline]
    pub(super) fn raw(&self) -> Raw {
        self.object
    }

    /// Borrows the target. This is one load.
    ///
    /// # Panics
    ///
    /// With debug assertions, if `gc` is another context. Without them that goes unnoticed and does
    /// no harm, since `self` already borrows the right one.
    #[inline]
    #[track_caller]
    pub fn deref<'a>(&'a self, gc: &'a GcCtx) -> &'a T {
        self.get().deref(gc)
    }

    /// The target, as a reference that can be copied, compared and rooted.
    #[inline]
    #[must_use]
    pub fn get(&self) -> GcRef<'_, T> {
        // SAFETY: the holder is borrowed, so it is reachable and this edge stays (REACHABLE).
        unsafe { GcRef::from_raw(self.object) }
    }
}

/// Shows the address, since the graph may have cycles.
impl<T> fmt::Debug for Gc<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Gc({:p})", self.object.address())
    }
}

/// A borrowed object: a `&'a T` that can also be rooted, or given to an initializer.
///
/// `'a` borrows both the context and the root from which the object was reached.
pub struct GcRef<'a, T> {
    object: Raw,
    _borrow: PhantomData<(&'a T, Invariant<T>)>,
}

impl<'a, T> GcRef<'a, T> {
    /// # Safety
    ///
    /// `object` is a finished `T`, and REACHABLE holds for `'a`.
    #[inline]
    pub(super) unsafe fn from_raw(object: Raw) -> Self {
        let _borrow = PhantomData;
        Self { object, _borrow }
    }

    #[inline]
    pub(super) fn raw(self) -> Raw {
        self.object
    }

    #[inline]
    fn value(self) -> &'a T {
        // SAFETY: for `'a` the object is neither freed nor edited (REACHABLE).
        unsafe { self.object.value().as_ref() }
    }

    /// Borrows the object for all of `'a`, where `*self` borrows it only for as long as `self`.
    ///
    /// # Panics
    ///
    /// As [`Gc::deref`].
    #[inline]
    #[track_caller]
    pub fn deref(self, gc: &'a GcCtx) -> &'a T {
        if cfg!(debug_assertions) {
            // SAFETY: the object is allocated (REACHABLE).
            unsafe { self.object.require_owner(gc.heap().owner()) };
        }
        self.value()
    }

    /// Whether both are the same object.
    #[inline]
    #[must_use]
    pub fn ptr_eq(this: Self, other: GcRef<'_, T>) -> bool {
        this.object == other.object
    }
}

impl<T> Clone for GcRef<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for GcRef<'_, T> {}

impl<T> Deref for GcRef<'_, T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        self.value()
    }
}

impl<T: fmt::Debug> fmt::Debug for GcRef<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.value().fmt(f)
    }
}
