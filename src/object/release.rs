//! The death of an object whose count reaches zero.
//!
//! Invariant HELD: from the last strong count until its value is gone, an object with weak
//! pointers holds one more weak count, so that they cannot free it. One with none cannot get any.

use core::mem::needs_drop;

use super::context::Context;
use super::count::Flags;
use super::generations::Generations;
use super::tracked::Tracked;
use super::trashcan::{Frame, Trashcan};
use super::typed::Object;
use super::unwind;

impl<T: ?Sized> Object<T> {
    /// Finalizes and drops the value, and frees the object unless weak pointers remain.
    ///
    /// # Safety
    ///
    /// The caller has just removed the last strong count.
    #[inline(never)]
    pub(crate) unsafe fn release(self) {
        // SAFETY: the last strong count is gone, and the flags are as each call is told.
        unsafe {
            if !needs_drop::<T>() && self.count().has_at_most(Flags::STAMP) {
                return self.free_as(Flags::NONE);
            }
            if let Some(context) = Context::current() {
                if let Some(frame) = context.trashcan.next_frame() {
                    if self.count().has_only(Flags::TRACKED) || self.has_nothing_to_finalize() {
                        return self.release_plain::<true>(context, frame);
                    } else if self.count().has_at_most(Flags::STAMP) {
                        return self.release_plain::<false>(context, frame);
                    }
                }
            }
            self.release_with_care();
        }
    }

    /// Whether the object is plain but for a type that may have finalizers, and this value has none.
    ///
    /// # Safety
    ///
    /// As for `release`.
    #[inline(always)]
    unsafe fn has_nothing_to_finalize(self) -> bool {
        // SAFETY: the object is tracked and neither dead nor lent, so its value may be read.
        self.count().has_only(Flags::TRACKED | Flags::FINALIZE)
            && !unsafe { self.header().has_finalizer() }
    }

    /// The common case. With the header's size a constant, freeing waits for no load.
    ///
    /// # Safety
    ///
    /// As for `release`. The object has no weak pointer, no finalizer and no wide pointer.
    #[inline(always)]
    unsafe fn release_plain<const TRACKED: bool>(self, context: &Context, frame: Frame) {
        // SAFETY: nothing else points at the object, and its value is initialised.
        unsafe {
            if TRACKED && !self.header().is_detached() {
                let object: Tracked = self.header();
                let home: Option<&Generations> =
                    object.vtable().home.cast::<Generations>().as_ref();
                object.unlink();
                match home {
                    None => context.generations.untrack(object),
                    Some(home) => home.untrack(object),
                }
            }
            let _free = unwind::defer(move || self.free_as(Flags::TRACKED.only_if(TRACKED)));
            if needs_drop::<T>() {
                let outer: Frame = context.trashcan.enter(frame);
                // A destructor that parks its coroutine may return after the context has gone.
                let _leave = unwind::defer(move || {
                    Context::current().inspect(|context| context.trashcan.leave(frame, outer));
                });
                self.value().drop_in_place();
            }
        }
    }

    /// Every other case.
    ///
    /// # Safety
    ///
    /// As for `release`.
    #[inline(never)]
    unsafe fn release_with_care(self) {
        // Where threads have no context, only the drops of one space's objects can be counted together.
        #[cfg(not(feature = "std"))]
        let own: Option<alloc::rc::Rc<Trashcan>> = (self.tracked())
            .and_then(|object| Some(Context::generations_of(&object)?.trashcan.clone()));
        #[cfg(feature = "std")]
        let own: Option<&Trashcan> = None;

        // SAFETY: as for `release`. Objects are made only from types that borrow nothing.
        unsafe {
            let remains: Remains<T> = self.retire();
            if !self.count().has(Flags::DEAD) {
                #[allow(clippy::needless_option_as_deref, reason = "only with `std`")]
                drop_in(own.as_deref(), Dying(remains));
            }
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
        if let Some(object) = self.tracked().filter(|object| !object.is_detached()) {
            // SAFETY: an object that is neither detached nor pinned is on a list.
            unsafe { object.unlink() };
            Context::generations_of(&object).inspect(|home| home.detach(object));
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

/// Drops `dying` now, or if drops are nested too deep, before the outermost of them returns.
///
/// # Safety
///
/// `dying` borrows nothing.
#[cfg(feature = "sync")]
#[inline]
pub(crate) unsafe fn drop_without_recursion<D>(dying: D) {
    // SAFETY: the demands are the same.
    unsafe { drop_in(None, dying) };
}

/// Uses the thread's trashcan, or failing that `other`, or failing that the stack.
///
/// # Safety
///
/// `dying` borrows nothing.
#[inline]
unsafe fn drop_in<D>(other: Option<&Trashcan>, dying: D) {
    let context = Context::find_or_create().ok().flatten();
    if let Some(trashcan) = context.as_ref().map(|context| &context.trashcan).or(other) {
        // SAFETY: the demands are the same.
        unsafe { trashcan.run(dying) };
    }
}

/// Tells whoever has asked that the value at `address`, which has weak pointers, has died.
#[inline(never)]
pub(crate) fn notify_weak(address: usize) {
    if let Some(callback) = Context::find().and_then(|context| context.weak_callback.get()) {
        callback(address);
    }
}

/// The memory of an object that has no owner left. Dropping this calls the weak callback.
pub(crate) struct Remains<T: ?Sized>(Object<T>);

impl<T: ?Sized> Drop for Remains<T> {
    #[inline]
    fn drop(&mut self) {
        let object: Object<T> = self.0;
        if object.count().weak() == 0 {
            // SAFETY: `retire` unlinked the object, and no weak pointer is left (HELD).
            return unsafe { object.free() };
        }
        // SAFETY: `retire` took this weak count (HELD).
        let _held = unwind::defer(move || unsafe { object.release_weak() });
        notify_weak(object.value().addr().get());
    }
}

/// An object with no owner left that still has its value. Dropping this ends it.
struct Dying<T: ?Sized>(Remains<T>);

impl<T: ?Sized> Drop for Dying<T> {
    #[inline]
    fn drop(&mut self) {
        let object: Object<T> = self.0.0;
        // SAFETY: this runs once, and the field keeps the memory until afterwards (HELD). The value
        // is initialised, and without an owner nothing else can reach it.
        unsafe {
            match object.tracked() {
                Some(tracked) if object.count().has(Flags::FINALIZE) => finalize_and_drop(tracked),
                _ => object.value().drop_in_place(),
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
