//! The death of an object whose count reaches zero.
//!
//! Invariant HELD: from the last strong count until its value is gone, an object with weak
//! pointers holds one more weak count, so that they cannot free it. One with none cannot get any.

use core::mem::{forget, needs_drop};

use super::context::Context;
use super::count::Flags;
use super::generations::Generations;
use super::tracked::Tracked;
use super::trashcan::Trashcan;
use super::typed::Object;
use super::unwind;
use crate::hint::cold_path;
use crate::trace::Opaque;

impl<T: ?Sized> Object<T> {
    /// # Safety
    ///
    /// The caller gives up a strong count.
    #[inline]
    pub(crate) unsafe fn release_strong(&mut self) {
        if self.count().remove_strong() {
            // SAFETY: that was the last.
            unsafe { self.release() };
        }
    }

    /// Finalizes and drops the value, and frees the object unless weak pointers remain.
    ///
    /// It takes a reference, as `Rc` does. LLVM then compiles an interpreter as it would for `Rc`, and
    /// otherwise keeps values in memory that it would have built in registers.
    ///
    /// # Safety
    ///
    /// The caller has just removed the last strong count.
    #[inline(never)]
    pub(crate) unsafe fn release(&mut self) {
        let object: Self = *self;
        // SAFETY: the last strong count is gone, so nothing else points at the value.
        unsafe {
            if !needs_drop::<T>() && object.count().has_at_most(Flags::STAMP | Flags::LENT) {
                return object.free_as(Flags::NONE);
            }
            if !object.erase().begin_drop() {
                return object.release_with_care();
            }
            let after_panic = unwind::defer(move || object.end_drop_after_panic());
            object.value().drop_in_place();
            forget(after_panic);
            object.end_drop();
        }
    }

    /// # Safety
    ///
    /// `begin_drop` returned true, and the value has been dropped since. This is called once.
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn end_drop(self) {
        leave_trashcan();
        // SAFETY: nothing points at the object, which is on no list. With the header's size a
        // constant, freeing waits for no load.
        unsafe {
            if self.count().has(Flags::WIDE) {
                self.free();
            } else if self.count().has(Flags::TRACKED) {
                self.free_as(Flags::TRACKED);
            } else {
                self.free_as(Flags::NONE);
            }
        }
    }

    /// # Safety
    ///
    /// As for `end_drop`. A value whose destructor has panicked counts as dropped.
    #[cold]
    #[inline(never)]
    unsafe fn end_drop_after_panic(self) {
        // SAFETY: the demands are the same.
        unsafe { self.end_drop() };
    }

    /// Every case but the common one.
    ///
    /// # Safety
    ///
    /// As for `release`.
    #[inline(never)]
    unsafe fn release_with_care(self) {
        // SAFETY: as for `release`. Objects are made only from types that borrow nothing.
        unsafe {
            let own: Option<OwnTrashcan> = own_trashcan(self.tracked());
            let remains: Remains<T> = self.retire();
            if !self.count().has(Flags::DEAD) {
                drop_in(own.as_deref(), Opaque::new(Dying(remains)));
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

/// The steps that need only the header, and so are compiled once. Each demands what `release` does.
impl Object<()> {
    /// Takes the object out of its space, if it is the common case: it has no weak pointer and no
    /// finalizer, and there is room on the stack.
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn begin_drop(self) -> bool {
        let plain: Flags = Flags::WIDE | Flags::LENT;
        let is_plain: bool = self.count().has_at_most(plain | Flags::TRACKED)
            || self.count().has_at_most(plain | Flags::STAMP)
            // SAFETY: the demands are the same.
            || unsafe { self.has_only_needless_flag(plain) };
        let Some(context) = is_plain.then(enter_trashcan).flatten() else {
            return false;
        };
        if let Some(object) = self.tracked().filter(|object| !object.is_detached()) {
            // SAFETY: an object that is neither detached nor pinned is on a list of generations that
            // exist (HOME).
            unsafe {
                match object.vtable().home.cast::<Generations>().as_ref() {
                    None => context.generations.untrack(object),
                    Some(home) => {
                        cold_path();
                        home.untrack(object);
                    }
                }
                object.unlink();
            }
        }
        true
    }

    /// A trait object is flagged as it might have a finalizer. Returns whether it has none, and no
    /// other flags than the `plain` ones.
    #[cold]
    #[inline(never)]
    unsafe fn has_only_needless_flag(self, plain: Flags) -> bool {
        self.count().has_at_most(plain | Flags::TRACKED | Flags::FINALIZE)
            // SAFETY: the flag is set only on a value that is initialised, and nothing borrows it.
            && self.tracked().is_some_and(|object| !unsafe { object.has_finalizer() })
    }
}

/// Counts a drop that starts here and returns the thread's context, if the drop can simply run.
#[inline(always)]
pub(crate) fn enter_trashcan<'a>() -> Option<&'a Context> {
    Context::current().filter(|context| context.trashcan.try_enter())
}

/// Follows each drop that `enter_trashcan` has counted.
#[inline(always)]
pub(crate) fn leave_trashcan() {
    // A destructor that parks its coroutine may return after the context has gone.
    if let Some(context) = Context::current() {
        context.trashcan.leave();
    }
}

type OwnTrashcan = alloc::rc::Rc<Trashcan>;

/// Where threads have no context, only the drops of one space's objects can be counted together.
#[inline]
fn own_trashcan(_object: Option<Tracked>) -> Option<OwnTrashcan> {
    #[cfg(not(feature = "std"))]
    return Some(Context::generations_of(&_object?)?.trashcan.clone());
    #[cfg(feature = "std")]
    None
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
    drop_in(None, unsafe { Opaque::new(dying) });
}

/// Uses the thread's trashcan, or failing that `other`, or failing that the stack.
fn drop_in(other: Option<&Trashcan>, dying: Opaque) {
    let context = Context::find_or_create().ok().flatten();
    if let Some(trashcan) = context.as_ref().map(|context| &context.trashcan).or(other) {
        trashcan.run(dying);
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
