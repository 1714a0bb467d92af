//! What a sole owner can do: borrow the value mutably, or move it out.
//!
//! A collection may start while a `&mut` from here is alive, and cannot tell when that ends. So the
//! object is marked lent, and is not traced until a pointer to it is dereferenced or reported.
//! Either proves that the borrow is over. Closing a cycle takes a dereference of some member, and
//! from that member the collector reaches the rest.

use alloc::borrow::ToOwned;
use alloc::boxed::Box;
use core::ffi::CStr;
use core::mem::{self, ManuallyDrop};

use super::types::{Cc, Object, Storable};
use crate::trace::Pointee;

impl<T> Cc<T> {
    /// The value, if this is the only `Cc` to it; otherwise the same pointer back. Weak pointers
    /// stop upgrading, and no finalizer runs.
    ///
    /// # Errors
    ///
    /// If there are other owners, or the object is being or has been collected.
    pub fn try_unwrap(this: Self) -> Result<T, Self> {
        if !this.object.count().try_take() {
            return Err(this);
        }
        let object = Self::into_object(this);
        // SAFETY: that was the last strong count, and the value is initialised (OWNED).
        let (remains, value) = unsafe { (object.retire(), object.value().read()) };
        // It ends weak-map entries, whose `Drop` may panic, and a value being returned would leak.
        drop(remains);
        Ok(value)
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
    /// The value, if no other `Cc` or [`Weak`](super::Weak) points at it.
    ///
    /// A collection may run while the reference is alive. It does not read the value, and keeps
    /// whatever the value points at.
    #[inline]
    pub fn get_mut(this: &mut Self) -> Option<&mut T> {
        if !this.object.count().try_lend() {
            return None;
        }
        // SAFETY: the only pointer is borrowed mutably, and no collection reads a lent value.
        Some(unsafe { this.object.value().as_mut() })
    }
}

impl<T: CloneValue + ?Sized> Cc<T> {
    /// The value, cloned into a new object first if other `Cc`s point at it. If only weak pointers
    /// do, it is moved instead, and they stop upgrading.
    ///
    /// The new object is in the space of the old one. This never starts a collection.
    pub fn make_mut(this: &mut Self) -> &mut T {
        if !this.object.count().try_lend() {
            if this.object.count().try_take() {
                // SAFETY: the value is ours. It moves, and the old object is retired without it.
                unsafe {
                    let moved = Self::moved_beside(this, this.object.value().as_ref());
                    drop(Self::into_object(mem::replace(this, moved)).retire());
                }
            } else {
                *this = T::clone_beside(this);
            }
        }
        Self::get_mut(this).expect("a new object has one pointer")
    }
}

impl<T: Storable + Pointee + ?Sized> Cc<T> {
    /// Moves `value` into a new object in the space of `neighbour`, or failing that the default one.
    ///
    /// # Safety
    ///
    /// The caller does not drop or use `value` afterwards.
    unsafe fn moved_beside(neighbour: &Self, value: &T) -> Self {
        // SAFETY: the original is given up, and the new object is detached and initialised.
        unsafe {
            let object = Object::moved_from(value);
            // It is about to be borrowed, so no collector is to take it in hand.
            object.count().try_lend();
            Self::adopt_beside(neighbour, object)
        }
    }

    /// Hands the contents of a box to `take`, and frees the box.
    ///
    /// # Safety
    ///
    /// `take` moves the contents out.
    pub(super) unsafe fn unbox(boxed: Box<T>, take: impl FnOnce(&T) -> Self) -> Self {
        // SAFETY: `ManuallyDrop<T>` has the layout of `T`.
        let boxed = unsafe { Box::from_raw(Box::into_raw(boxed) as *mut ManuallyDrop<T>) };
        take(&boxed)
    }
}

/// The types that [`Cc::make_mut`] can clone: those that are `Clone`, slices of them, and strings.
pub trait CloneValue: Storable + Pointee {
    #[doc(hidden)]
    fn clone_beside(original: &Cc<Self>) -> Cc<Self>;
}

impl<T: Storable + Clone> CloneValue for T {
    fn clone_beside(original: &Cc<T>) -> Cc<T> {
        let copy = ManuallyDrop::new(T::clone(original));
        // SAFETY: the copy is not dropped.
        unsafe { Cc::moved_beside(original, &copy) }
    }
}

macro_rules! clone_through_box {
    ($([$($generics:tt)*] $type:ty),*) => {$(
        impl<$($generics)*> CloneValue for $type {
            fn clone_beside(original: &Cc<Self>) -> Cc<Self> {
                let copy: Box<Self> = Self::to_owned(original).into();
                // SAFETY: `moved_beside` moves the contents, which `unbox` does not drop.
                unsafe { Cc::unbox(copy, |copy| Cc::moved_beside(original, copy)) }
            }
        }
    )*};
}

clone_through_box!([T: Storable + Clone] [T], [] str, [] CStr);
#[cfg(feature = "std")]
clone_through_box!([] std::ffi::OsStr, [] std::path::Path);
