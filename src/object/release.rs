//! The death of an object whose count reaches zero.
//!
//! Invariant HELD: from the last strong count until its value is gone, an object with weak
//! pointers holds one more weak count, so that they cannot free it. One with none cannot get any.

use core::mem::needs_drop;

use super::age::Age;
use super::count::Flags;
use super::handle::Object;
use super::nesting::Nesting;
use super::roster::Roster;

impl<T: ?Sized> Object<T> {
    /// Finalizes and drops the value, and frees the object unless weak pointers remain.
    ///
    /// # Safety
    ///
    /// The caller has just removed the last strong count.
    #[inline(never)]
    pub(crate) unsafe fn release(self) {
        #[cfg(not(feature = "std"))]
        let nesting = self
            .tracked()
            .and_then(|object| Roster::of(&object).map(|roster| roster.nesting.clone()));
        // SAFETY: the last strong count is gone.
        let remains = unsafe { self.retire() };
        if self.count().has(Flags::DEAD)
            || !(needs_drop::<T>() || self.count().has(Flags::FINALIZE))
        {
            return drop(remains);
        }
        #[cfg(feature = "std")]
        Nesting::of_thread(|nesting| nesting.run(Dying(remains)));
        #[cfg(not(feature = "std"))]
        nesting
            .as_deref()
            .unwrap_or(&Nesting::new())
            .run(Dying(remains));
    }

    /// Takes the object out of its space. The value is the caller's, to drop or to move out before
    /// the result is dropped.
    ///
    /// # Safety
    ///
    /// The caller has just removed the last strong count.
    #[inline]
    pub(crate) unsafe fn retire(self) -> Remains<T> {
        if let Some(object) = self.tracked()
            && object.age() != Age::DETACHED
        {
            // SAFETY: an object that is neither detached nor pinned is on a list.
            unsafe { object.unlink() };
            if let Some(roster) = Roster::of(&object) {
                roster.detach(object);
            }
        }
        if self.count().weak() != 0 {
            self.count().add_weak();
        }
        Remains(self)
    }

    /// Gives up a weak count, and frees the object if nothing else points at it.
    ///
    /// # Safety
    ///
    /// The caller holds a weak count.
    #[inline]
    pub(crate) unsafe fn release_weak(self) {
        if self.count().remove_weak() {
            // SAFETY: no count is left, so the value is gone and the object is off its list (HELD).
            unsafe { self.free() };
        }
    }
}

/// The memory of an object that has no owner left.
pub(crate) struct Remains<T: ?Sized>(Object<T>);

impl<T: ?Sized> Drop for Remains<T> {
    #[inline]
    fn drop(&mut self) {
        if self.0.count().weak() == 0 || self.0.count().remove_weak() {
            // SAFETY: `retire` unlinked the object, and no weak pointer is left (HELD).
            unsafe { self.0.free() };
        }
    }
}

/// An object with no owner left that still has its value. Dropping this ends it.
struct Dying<T: ?Sized>(Remains<T>);

impl<T: ?Sized> Drop for Dying<T> {
    #[inline]
    fn drop(&mut self) {
        let object = self.0.0;
        // A guard, so that the value is dropped even if a finalizer panics.
        let _value = DropValue(object);
        if object.count().has(Flags::FINALIZE)
            && let Some(tracked) = object.tracked()
        {
            // SAFETY: the value is initialised, and without an owner nothing else can reach it.
            unsafe { tracked.finalize() };
        }
    }
}

struct DropValue<T: ?Sized>(Object<T>);

impl<T: ?Sized> Drop for DropValue<T> {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: each `Dying` makes one of these, and keeps the memory until afterwards (HELD).
        unsafe { self.0.value().drop_in_place() };
    }
}
