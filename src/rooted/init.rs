//! Initializers, other than those that make an object.

use alloc::vec::Vec;
use core::ptr::NonNull;

use super::field::Field;
use super::heap::Heap;
use super::pointer::{Gc, GcRef};
use super::vec::GcVec;

/// A description of what goes into a root, or into a reference field of type `F`.
///
/// | `F` | initializers |
/// | --- | --- |
/// | `Gc<T>` | `T! { … }`, [`from_fn`](super::from_fn), [`Rooted`](super::Rooted), [`&RootMut`](super::RootMut), [`GcRef`], `&Gc<T>` |
/// | `Option<Gc<T>>` | an `Option` of one of those |
/// | `GcVec<T>`, `Gc<GcVec<T>>` | [`GcVec::new()`], or an array or `Vec` of those |
///
/// An initializer is an ordinary value. It allocates no object until it is used.
///
/// # Safety
///
/// Only this crate implements it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot initialize a `{F}`",
    note = "a `Gc<T>` takes `T! {{ … }}` or a reference to a `T`; an `Option` takes `Some` of that; a `GcVec` takes an array of them"
)]
pub unsafe trait Init<F>: Sized {
    /// Fills `place`, each object before those that it refers to, so that all are reachable from
    /// `place` whenever user code runs.
    ///
    /// The caller promises that `heap` stays alive, that `place` is vacant and hidden from safe
    /// code, and that a root reaches `place` or else the context is mutably borrowed.
    #[doc(hidden)]
    unsafe fn write(self, place: NonNull<F>, heap: Heap);
}

// SAFETY: it stores a live object, of this heap.
unsafe impl<T> Init<Gc<T>> for GcRef<'_, T> {
    #[inline]
    #[track_caller]
    unsafe fn write(self, place: NonNull<Gc<T>>, heap: Heap) {
        // SAFETY: the object is allocated (REACHABLE), and the check keeps CLOSED.
        unsafe {
            self.raw().require_owner(heap.owner());
            place.write(Gc::from_raw(self.raw()));
        }
    }
}

// SAFETY: it forwards.
unsafe impl<T> Init<Gc<T>> for &Gc<T> {
    #[inline]
    #[track_caller]
    unsafe fn write(self, place: NonNull<Gc<T>>, heap: Heap) {
        // SAFETY: the contract is the same.
        unsafe { self.get().write(place, heap) }
    }
}

// SAFETY: a vacant `Option` is `None` already; `Some` is in place before its content is made.
unsafe impl<T, I: Init<Gc<T>>> Init<Option<Gc<T>>> for Option<I> {
    #[inline]
    #[track_caller]
    unsafe fn write(self, place: NonNull<Option<Gc<T>>>, heap: Heap) {
        if let Some(init) = self {
            // SAFETY: `Gc` is transparent over `NonNull`, so `Some` of one has the same layout.
            unsafe {
                place.write(Some(Gc::vacant()));
                init.write(place.cast(), heap);
            }
        }
    }
}

/// What a bare `None` becomes in an object's macro, as nothing would tell its type.
pub struct NoObject;

// SAFETY: a vacant `Option` is `None` already.
unsafe impl<T> Init<Option<Gc<T>>> for NoObject {
    #[inline]
    unsafe fn write(self, _: NonNull<Option<Gc<T>>>, _: Heap) {}
}

// SAFETY: a list that safe code owns is empty (UNOWNED).
unsafe impl<T> Init<GcVec<T>> for GcVec<T> {
    #[inline]
    unsafe fn write(self, place: NonNull<Self>, _: Heap) {
        // SAFETY: the place is valid, and a vacant list owns no memory.
        unsafe { place.write(self) }
    }
}

// SAFETY: see `write_list`.
unsafe impl<T, I: Init<Gc<T>>, const N: usize> Init<GcVec<T>> for [I; N] {
    #[track_caller]
    unsafe fn write(self, place: NonNull<GcVec<T>>, heap: Heap) {
        // SAFETY: the contract is the same, and this is std's iterator.
        unsafe { write_list(self.into_iter(), place, heap) }
    }
}

// SAFETY: see `write_list`.
unsafe impl<T, I: Init<Gc<T>>> Init<GcVec<T>> for Vec<I> {
    #[track_caller]
    unsafe fn write(self, place: NonNull<GcVec<T>>, heap: Heap) {
        // SAFETY: the contract is the same, and this is std's iterator.
        unsafe { write_list(self.into_iter(), place, heap) }
    }
}

/// # Safety
///
/// As `Init::write`. `inits` tells its length truly.
#[track_caller]
unsafe fn write_list<T>(
    inits: impl ExactSizeIterator<Item: Init<Gc<T>>>,
    place: NonNull<GcVec<T>>,
    heap: Heap,
) {
    // SAFETY: the list is in place, at its full length, before any item is made. Nothing else can
    // resize it, so `first` stays valid.
    unsafe {
        let items = (0..inits.len()).map(|_| Gc::vacant()).collect();
        place.write(GcVec { items });
        let first = NonNull::new_unchecked((*place.as_ptr()).items.as_mut_ptr());
        for (index, init) in inits.enumerate() {
            init.write(first.add(index), heap);
        }
    }
}
