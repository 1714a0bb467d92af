//! Putting values into new objects: whole, boxed, in a vector, or written later.
//!
//! Each result comes with a strong count.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::alloc::Layout;
use core::mem::ManuallyDrop;
use core::ptr::NonNull;

use super::{Counted, Create};
use crate::object::pointee;

/// Writes `value` into the object that `reserve` returns. The value stays out of that function, so the
/// caller builds it in place whether or not that is inlined.
///
/// # Safety
///
/// `reserve` returns a new object with no value, and runs no user code once a collector can find it.
#[inline(always)]
pub(crate) unsafe fn fill<T, O: Counted<Value = T>>(reserve: impl FnOnce() -> O, value: T) -> O {
    let value = InRegisters(ManuallyDrop::new(value));
    let object: O = reserve();
    // SAFETY: nothing else refers to the value yet.
    unsafe { object.value().write(value.into_inner()) };
    object
}

/// Holds a value across a call that may panic. Dropping it where it lies would take its address,
/// and force the optimiser to build it on the stack and copy it, so this drops a moved copy.
struct InRegisters<T>(ManuallyDrop<T>);

impl<T> InRegisters<T> {
    #[inline(always)]
    fn into_inner(self) -> T {
        // SAFETY: `self` is not dropped, so the value is taken once.
        unsafe { ManuallyDrop::take(&mut ManuallyDrop::new(self).0) }
    }
}

impl<T> Drop for InRegisters<T> {
    #[inline(always)]
    fn drop(&mut self) {
        #[inline(never)]
        fn drop_moved<T>(_: T) {}

        // SAFETY: the field is not used again.
        drop_moved(unsafe { ManuallyDrop::take(&mut self.0) });
    }
}

/// A new object in no space, with a bitwise copy of `source` for its value.
///
/// # Safety
///
/// The caller does not drop or use the original afterwards, unless it is plain bytes.
pub(crate) unsafe fn move_in<O: Create>(source: &O::Value) -> O {
    let mut object: Option<O> = None;
    // SAFETY: `copy` passes on a matching layout and way to widen, and gets a new block back.
    unsafe {
        pointee::copy(source, |layout, widen| {
            object.insert(O::new_empty(layout, widen)).value()
        });
    }
    object.expect("`copy` allocates")
}

/// As [`move_in`], in the space of `neighbour`, for a value that is about to be borrowed mutably.
///
/// # Safety
///
/// As for `move_in`, and the caller owns `neighbour` or has taken its value.
pub(super) unsafe fn move_beside<O: Create>(neighbour: O, source: &O::Value) -> O {
    // SAFETY: the original is given up, and the object is new and has its value.
    unsafe {
        let object: O = move_in(source);
        // So that no collector takes it in hand.
        object.try_lend();
        object.join_space_of(neighbour);
        object
    }
}

/// Hands the contents of a box to `take`, and frees the box without dropping them.
pub(super) fn unbox<T: ?Sized, R>(boxed: Box<T>, take: impl FnOnce(&T) -> R) -> R {
    // SAFETY: `ManuallyDrop<T>` has the layout of `T`.
    let boxed = unsafe { Box::from_raw(Box::into_raw(boxed) as *mut ManuallyDrop<T>) };
    take(&boxed)
}

pub(crate) fn from_box<O: Create>(boxed: Box<O::Value>) -> O {
    O::before_creating();
    // SAFETY: the contents move into a new object, and `unbox` does not drop them.
    unsafe {
        let object: O = unbox(boxed, |value| move_in(value));
        object.join_default_space();
        object
    }
}

pub(crate) fn from_vec<T, O: Create<Value = [T]>>(mut items: Vec<T>) -> O {
    O::before_creating();
    // SAFETY: the items move into a new object, and the vector forgets them.
    unsafe {
        let object: O = move_in(items.as_slice());
        items.set_len(0);
        object.join_default_space();
        object
    }
}

/// An object with the header that a `T` needs, and no value. It is in no space until
/// [`assume_init`], so no collection reads it.
pub(crate) fn uninit<T, O: Create<Value = T>>() -> O {
    // SAFETY: the layout is `T`'s, and the cast keeps the address.
    unsafe { O::new_empty(Layout::new::<T>(), NonNull::cast) }
}

/// As [`uninit`], for `len` items.
pub(crate) fn uninit_slice<T, O: Create<Value = [T]>>(len: usize) -> O {
    let layout = Layout::array::<T>(len).expect("capacity overflow: the slice is too long");
    // SAFETY: the layout is that of `len` items.
    unsafe {
        O::new_empty(layout, |items| {
            NonNull::slice_from_raw_parts(items.cast(), len)
        })
    }
}

/// # Safety
///
/// `object` came from [`uninit`] or [`uninit_slice`], has a value by now, and the caller owns it.
pub(crate) unsafe fn assume_init<O: Create>(object: O) -> O {
    // Any other pointer may still be a `Cc<MaybeUninit<T>>`, which could take the value away again.
    if object.has_one_pointer() {
        // SAFETY: only a sole pointer gets here, once, so the object is still in no space.
        unsafe { object.join_default_space() };
    }
    object
}
