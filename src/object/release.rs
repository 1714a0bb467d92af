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
use super::tracked::Tracked;
use super::unwind;

impl<T: ?Sized> Object<T> {
    /// Finalizes and drops the value, and frees the object unless weak pointers remain.
    ///
    /// # Safety
    ///
    /// The caller has just removed the last strong count.
    #[inline(never)]
    pub(crate) unsafe fn release(self) {
        #[cfg(feature = "std")]
        // SAFETY: a thread-local outlives any call on its thread.
        let nesting = unsafe { Nesting::of_thread().as_ref() };
        // Without thread-locals, only the drops of one space's objects can be counted together.
        #[cfg(not(feature = "std"))]
        let shared = self
            .tracked()
            .and_then(|object| Some(Roster::of(&object)?.nesting.clone()));
        #[cfg(not(feature = "std"))]
        let nesting = match &shared {
            Some(shared) => shared,
            None => &Nesting::new(),
        };

        // SAFETY: the last strong count is gone, and the flags are as each call is told.
        unsafe {
            if !nesting.has_room() {
                self.release_with_care(nesting);
            } else if self.count().is_only(Flags::TRACKED) {
                self.release_plain::<true>(nesting);
            } else if self.count().is_only(Flags::NONE) {
                self.release_plain::<false>(nesting);
            } else {
                self.release_with_care(nesting);
            }
        }
    }

    /// The common case. With the header's size a constant, freeing waits for no load.
    ///
    /// # Safety
    ///
    /// As for `release`. The object has no weak pointer, and no flag unless it is `TRACKED`.
    #[inline(always)]
    unsafe fn release_plain<const TRACKED: bool>(self, nesting: &Nesting) {
        // SAFETY: nothing else points at the object, and its value is initialised.
        unsafe {
            if TRACKED {
                leave_space(self.header(), Roster::strike_off);
            }
            let _free = unwind::defer(move || self.free_as(Flags::TRACKED.only_if(TRACKED)));
            if needs_drop::<T>() {
                nesting.nest(|| self.value().drop_in_place());
            }
        }
    }

    /// Every other case.
    ///
    /// # Safety
    ///
    /// As for `release`.
    #[inline(never)]
    unsafe fn release_with_care(self, nesting: &Nesting) {
        // SAFETY: as for `release`.
        let remains = unsafe { self.retire() };
        if !self.count().has(Flags::DEAD) {
            nesting.run(Dying(remains));
        }
    }

    /// Takes the object out of its space. The value is the caller's, to drop or to move out before
    /// the result is dropped.
    ///
    /// # Safety
    ///
    /// The caller has just removed the last strong count.
    #[inline]
    pub(crate) unsafe fn retire(self) -> Remains<T> {
        if let Some(object) = self.tracked() {
            // SAFETY: the last strong count is gone.
            unsafe { leave_space(object, Roster::detach) };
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

/// Unlinks the object and tells its roster, if it has one.
///
/// # Safety
///
/// It has no strong count left.
#[inline]
unsafe fn leave_space(object: Tracked, tell: impl FnOnce(&Roster, Tracked)) {
    if object.age() != Age::DETACHED {
        let roster = Roster::of(&object);
        // SAFETY: an object that is neither detached nor pinned is on a list.
        unsafe { object.unlink() };
        if let Some(roster) = roster {
            tell(roster, object);
        }
    }
}

/// The memory of an object that has no owner left. Dropping this ends its entries in weak maps.
pub(crate) struct Remains<T: ?Sized>(Object<T>);

impl<T: ?Sized> Drop for Remains<T> {
    #[inline]
    fn drop(&mut self) {
        let object = self.0;
        if object.count().weak() == 0 {
            // SAFETY: `retire` unlinked the object, and no weak pointer is left (HELD).
            return unsafe { object.free() };
        }
        // SAFETY: `retire` took this weak count (HELD).
        let _held = unwind::defer(move || unsafe { object.release_weak() });
        #[cfg(feature = "std")]
        super::bonds::evict_key(object.value().addr().get());
    }
}

/// An object with no owner left that still has its value. Dropping this ends it.
struct Dying<T: ?Sized>(Remains<T>);

impl<T: ?Sized> Drop for Dying<T> {
    #[inline]
    fn drop(&mut self) {
        let object = self.0.0;
        // SAFETY: this runs once, and the field keeps the memory until afterwards (HELD). The value
        // is initialised, and without an owner nothing else can reach it.
        unsafe {
            let finalizable: Option<Tracked> = if object.count().has(Flags::FINALIZE) {
                object.tracked()
            } else {
                None
            };
            if let Some(tracked) = finalizable {
                finalize_and_drop(tracked);
            } else {
                object.value().drop_in_place();
            }
        }
    }
}

/// Drops the value even if a finalizer panics. Its `Drop` may then panic for the same reason.
///
/// # Safety
///
/// The value is initialised, and nothing else can reach it.
#[inline(never)]
unsafe fn finalize_and_drop(object: Tracked) {
    // SAFETY: the caller says so, and the guard runs once.
    unsafe {
        let _value = unwind::defer(|| unwind::without_double_panic(|| object.drop_value()));
        object.finalize();
    }
}
