//! The roots that `let_root!` makes with `mut`, which hold one object after another.

use core::fmt;
use core::pin::{Pin, pin};
use core::ptr::NonNull;

use super::context::GcCtx;
use super::header::Raw;
use super::heap::Heap;
use super::init::Init;
use super::object::Object;
use super::pointer::Gc;
use super::root::{Rooted, UninitRoot, attach};
use super::slot::Slot;

/// A root for one turn of a loop after another, from `let_root!(in gc; mut name)`.
///
/// Pass `&mut name` to a `root` method. Each use ends the one before, and may have another type.
pub struct ReusableRoot<'root> {
    slot: &'root Slot,
}

/// What `let_root!` calls for an empty `mut` root.
#[inline]
pub fn reusable<'root>(slot: Pin<&'root mut Slot>, gc: &GcCtx) -> ReusableRoot<'root> {
    let slot = attach::<()>(slot, gc).into_slot();
    ReusableRoot { slot }
}

impl ReusableRoot<'_> {
    /// Lets go of the last object, and lends the empty root.
    #[inline]
    pub fn reuse<T>(&mut self) -> UninitRoot<'_, T> {
        self.clear();
        // SAFETY: the result borrows `self` mutably, so the use before it is over.
        unsafe { UninitRoot::new(self.slot) }
    }

    /// Lets go of the last object.
    #[inline]
    pub fn clear(&mut self) {
        self.slot.object().set(Raw::VACANT);
    }
}

impl<'a, T> From<&'a mut ReusableRoot<'_>> for UninitRoot<'a, T> {
    #[inline]
    fn from(root: &'a mut ReusableRoot<'_>) -> Self {
        root.reuse()
    }
}

impl fmt::Debug for ReusableRoot<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("ReusableRoot")
    }
}

/// A root that carries an object from one turn of a loop to the next, from
/// `let_root!(in gc; mut name = …)`.
///
/// Its methods panic as those of [`Rooted`] and [`UninitRoot::init`] do, and then it is unchanged.
pub struct RootMut<'root, T> {
    /// Copied out only under a borrow of `self`, so `&mut self` may change what it holds.
    current: Rooted<'root, T>,
}

/// What `let_root!` calls for a filled `mut` root.
#[inline]
#[track_caller]
pub fn init_mut<T>(out: UninitRoot<'_, T>, init: impl Init<Gc<T>>) -> RootMut<'_, T> {
    let current = out.init(init);
    RootMut { current }
}

impl<T> RootMut<'_, T> {
    /// The current object.
    #[inline]
    #[must_use]
    pub fn rooted(&self) -> Rooted<'_, T> {
        self.current
    }

    /// Borrows the current object, as [`Rooted::deref`] does.
    #[inline]
    #[track_caller]
    pub fn deref<'a>(&'a self, gc: &'a GcCtx) -> &'a T {
        self.rooted().deref(gc)
    }

    /// Opens the current object for writing, as [`Rooted::edit`] does.
    #[inline]
    #[track_caller]
    pub fn edit<'a>(&'a self, gc: &'a mut GcCtx) -> T::Mut<'a>
    where
        T: Object,
    {
        self.rooted().edit(gc)
    }

    /// Holds another object.
    #[inline]
    #[track_caller]
    pub fn set(&mut self, init: impl Init<Gc<T>>) {
        // SAFETY: `self` is mutably borrowed, so nothing borrows the old object through it.
        unsafe { self.replace(|_, out| out.init(init)) }
    }

    /// Holds the object that `make` returns, given the current one: the way to prepend to a list.
    #[inline]
    #[track_caller]
    pub fn update(
        &mut self,
        make: impl for<'a> FnOnce(Rooted<'a, T>, UninitRoot<'a, T>) -> Rooted<'a, T>,
    ) {
        // SAFETY: `self` is mutably borrowed, and `make` takes any lifetime, so cannot keep a root.
        unsafe { self.replace(make) }
    }

    /// Moves on to the reference that `next` picks, and returns whether it picked one.
    #[inline]
    #[track_caller]
    pub fn advance(&mut self, gc: &GcCtx, next: impl FnOnce(&T) -> Option<&Gc<T>>) -> bool {
        let Some(next) = next(self.deref(gc)) else {
            return false;
        };
        // SAFETY: `self` is mutably borrowed, and `next` is not used once it is stored.
        unsafe { self.replace(|_, out| out.init(next)) };
        true
    }

    /// Holds what `make` returns. That is lent another root to build in, so that
    /// a panic leaves no half-built object in this one.
    ///
    /// # Safety
    ///
    /// Nothing that was reached through this root is used afterwards.
    #[inline]
    #[track_caller]
    unsafe fn replace(
        &self,
        make: impl for<'a> FnOnce(Rooted<'a, T>, UninitRoot<'a, T>) -> Rooted<'a, T>,
    ) {
        let (slot, aside) = (self.current.slot(), pin!(Slot::detached()));
        // SAFETY: the heap of a root is alive, and `aside` is new.
        let aside = unsafe { UninitRoot::new(Heap::of(slot).attach(aside)) };
        let new = make(self.current, aside).slot();
        Heap::of(slot).owner().require(new.owner());
        slot.object().set(new.object().get());
    }
}

impl<T> fmt::Debug for RootMut<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("RootMut").field(&self.current).finish()
    }
}

// SAFETY: it forwards.
unsafe impl<T> Init<Gc<T>> for &RootMut<'_, T> {
    #[inline]
    #[track_caller]
    unsafe fn write(self, place: NonNull<Gc<T>>, heap: Heap) {
        // SAFETY: the contract is the same.
        unsafe { self.rooted().write(place, heap) }
    }
}
