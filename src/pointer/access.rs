//! Reading a value, and what a sole owner can do: borrow it mutably, or move it out.
//!
//! A collection may start while a `&mut` from here is alive, and cannot tell when that ends. So the
//! object is marked lent, and is not traced until a pointer to it is dereferenced or reported.
//! Either proves that the borrow is over. Closing a cycle takes a dereference of some member, and
//! from that member the collector reaches the rest.
//!
//! Each function takes the field of a `Cc`, borrowed as the `Cc` is.

use core::mem;

use super::{CloneValue, Counted, Create, build};

/// # Safety
///
/// `object` is the field of a `Cc`.
#[inline]
#[track_caller]
pub(crate) unsafe fn borrow<O: Counted>(object: &O) -> &O::Value {
    if object.is_dead_or_lent() {
        // SAFETY: the `Cc` is borrowed shared.
        unsafe { end_loan_or_panic(*object) };
    }
    // SAFETY: the value is initialised (OWNED). The borrow of the `Cc` is proof that the object is
    // reachable, so no collection marks it dead while the reference lives.
    unsafe { object.value().as_ref() }
}

/// # Safety
///
/// A `Cc` to the object is borrowed shared.
#[cold]
#[inline(never)]
#[track_caller]
unsafe fn end_loan_or_panic<O: Counted>(object: O) {
    if !object.is_dead() {
        // SAFETY: a `&mut` would borrow that same `Cc`, which was the only one.
        return unsafe { object.end_loan() };
    }
    panic!(
        "bug: accessing a dropped CcBox detected\nThis `Cc<{}>` was collected. The usual cause is a \
         `Drop` that reads an object which died in the same collection; use `Cc::try_deref` there, or \
         `Finalize`.",
        core::any::type_name::<O::Value>()
    );
}

/// # Safety
///
/// `object` is the field of a `Cc`.
#[inline]
pub(crate) unsafe fn borrow_mut<O: Counted>(object: &mut O) -> Option<&mut O::Value> {
    // SAFETY: the only pointer is borrowed mutably, and no collection reads a lent value.
    (object.try_lend()).then(|| unsafe { object.value().as_mut() })
}

/// The value, unless the object has other owners. Then the caller keeps its strong count.
///
/// # Safety
///
/// The caller gives up a strong count.
#[inline]
pub(crate) unsafe fn take<T>(object: impl Counted<Value = T>) -> Option<T> {
    // SAFETY: that was the last strong count.
    (object.try_take()).then(|| unsafe { move_out(object) })
}

/// Out of line, or its caller would save registers for it on every path.
///
/// # Safety
///
/// `try_take` has succeeded.
#[inline(never)]
unsafe fn move_out<T>(object: impl Counted<Value = T>) -> T {
    // SAFETY: the value is initialised (OWNED), and is now the caller's.
    let (remains, value) = unsafe { (object.retire(), object.value().read()) };
    // It ends weak-map entries, whose `Drop` may panic, and a value being returned would leak.
    drop(remains);
    value
}

/// Afterwards `object` has no other pointer of either kind. If that took a clone, returns the old
/// object, whose strong count is then the caller's to drop.
///
/// # Safety
///
/// `object` is the field of a `Cc`.
pub(crate) unsafe fn make_unique<O: Create<Value: CloneValue>>(object: &mut O) -> Option<O> {
    let old = *object;
    if old.try_lend() {
        return None;
    }
    // SAFETY: a value that was taken is ours to move, and so is a clone. Neither is dropped.
    unsafe {
        if old.try_take() {
            *object = build::move_beside(old, old.value().as_ref());
            drop(old.retire());
            None
        } else {
            let new = borrow(object).give_clone(|clone| build::move_beside(old, clone));
            Some(mem::replace(object, new))
        }
    }
}
