//! The death of an object whose count reaches zero.
//!
//! Invariant HELD: from the last strong count until its value is gone, an object with weak
//! pointers holds one more weak count, so that they cannot free it. One with none cannot get any.

use core::convert::identity;
use core::mem::{forget, needs_drop};
use core::ptr::NonNull;

use super::context::Context;
use super::count::Flags;
use super::generations::Generations;
use super::tracked::Tracked;
use super::trashcan::{Frame, Trashcan};
use super::typed::Object;
use super::unwind;
use crate::trace::{InlineBox, Opaque};

impl<T: ?Sized> Object<T> {
    /// Finalizes and drops the value, and frees the object unless weak pointers remain.
    ///
    /// # Safety
    ///
    /// The caller has just removed the last strong count.
    #[inline(never)]
    pub(crate) unsafe fn release(self) {
        // SAFETY: the last strong count is gone, so nothing else points at the value.
        unsafe {
            if !needs_drop::<T>() && self.count().has_at_most(Flags::STAMP | Flags::LENT) {
                return self.free_as(Flags::NONE);
            }
            match Nested::begin(self.value().cast()) {
                Some(nested) => {
                    let unwinding: Unwinding<T> = Unwinding(self, nested);
                    self.value().drop_in_place();
                    forget(unwinding);
                    nested.end(self);
                }
                None => self.release_with_care(),
            }
        }
    }

    /// Out of line and by value, so that the usual path can keep all this in registers.
    ///
    /// # Safety
    ///
    /// As for [`Nested::end`].
    #[cold]
    #[inline(never)]
    unsafe fn end_unwinding(self, frame: Frame, outer: Frame) {
        let flags: Flags = self.count().flags();
        let nested: Nested = Nested {
            frame,
            outer,
            flags,
        };
        // SAFETY: the demands are the same.
        unsafe { nested.end(self) };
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
                drop_in(own.as_deref(), InlineBox::opaque(Dying(remains)), identity);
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
        if let Some(object) = self.tracked() {
            // SAFETY: the last strong count is gone.
            unsafe { detach(object) };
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

/// A drop that runs on the stack, of an object that is in no space and has no weak pointer.
#[derive(Clone, Copy)]
struct Nested {
    frame: Frame,
    outer: Frame,
    /// Those of the object.
    flags: Flags,
}

impl Nested {
    /// Takes the object out of its space, if it is the common case: it has no weak pointer and no
    /// finalizer, and there is room on the stack.
    ///
    /// # Safety
    ///
    /// `value` is that of an object whose last strong count the caller has just removed.
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn begin(value: NonNull<()>) -> Option<Self> {
        // SAFETY: only the header is used. With no owner the value is not borrowed, and a tracked
        // object that is neither detached nor pinned is on a list of generations that exist (HOME).
        unsafe {
            let object: Object<()> = Object::from_value(value);
            let (flags, context): (Flags, &Context) = (object.count().flags(), Context::current()?);
            let frame: Frame = context.trashcan.next_frame()?;
            if !object
                .count()
                .has_at_most(Flags::TRACKED | Flags::WIDE | Flags::LENT | Flags::STAMP)
            {
                return None;
            }
            if flags.has(Flags::TRACKED) {
                let object: Tracked = object.header();
                if flags.has(Flags::FINALIZE) && object.has_finalizer() {
                    return None;
                }
                if !object.is_detached() {
                    object.unlink();
                    match object.vtable().home.cast::<Generations>().as_ref() {
                        None => context.generations.untrack(object),
                        Some(home) => home.untrack(object),
                    }
                }
            }
            let outer: Frame = context.trashcan.enter(frame);
            Some(Self {
                frame,
                outer,
                flags,
            })
        }
    }

    /// Frees the object.
    ///
    /// # Safety
    ///
    /// It is the one given to `begin`, and its value has been dropped. This is called once.
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn end<T: ?Sized>(self, object: Object<T>) {
        // A destructor that parks its coroutine may return after the context has gone.
        if let Some(context) = Context::current() {
            context.trashcan.leave(self.frame, self.outer);
        }
        // SAFETY: nothing points at the object, which is on no list. With the header's size a
        // constant, freeing waits for no load.
        unsafe {
            if self.flags.has(Flags::WIDE) {
                object.free();
            } else if self.flags.has(Flags::TRACKED) {
                object.free_as(Flags::TRACKED);
            } else {
                object.free_as(Flags::NONE);
            }
        }
    }
}

/// Ends a [`Nested`] drop whose destructor has panicked.
struct Unwinding<T: ?Sized>(Object<T>, Nested);

impl<T: ?Sized> Drop for Unwinding<T> {
    #[inline(always)]
    fn drop(&mut self) {
        // SAFETY: a value whose destructor has panicked counts as dropped.
        unsafe { self.0.end_unwinding(self.1.frame, self.1.outer) };
    }
}

/// # Safety
///
/// The object has no strong count left.
unsafe fn detach(object: Tracked) {
    if !object.is_detached() {
        // SAFETY: an object that is neither detached nor pinned is on a list.
        unsafe { object.unlink() };
        Context::generations_of(&object).inspect(|home| home.detach(object));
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
    drop_in(None, dying, |dying| unsafe { InlineBox::opaque(dying) });
}

/// Uses the thread's trashcan, or failing that `other`, or failing that the stack.
#[inline]
fn drop_in<D>(other: Option<&Trashcan>, dying: D, erase: impl FnOnce(D) -> InlineBox<dyn Opaque>) {
    let context = Context::find_or_create().ok().flatten();
    if let Some(trashcan) = context.as_ref().map(|context| &context.trashcan).or(other) {
        trashcan.run(dying, erase);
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
