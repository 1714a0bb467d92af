//! A trait object that needs no allocation.
//!
//! Invariant TYPED: `room` holds a value of the type that the function beside it was made for.

use core::mem::MaybeUninit;
use core::ops::Deref;

/// Enough for any pointer or lock guard: a wide pointer and one word more.
pub(crate) type Room = [*const (); 3];

/// Moves `value` into a [`Room`].
#[inline]
fn in_room<V>(value: V) -> MaybeUninit<Room> {
    const { assert!(size_of::<V>() <= size_of::<Room>() && align_of::<V>() <= align_of::<Room>()) };
    let mut room = MaybeUninit::<Room>::uninit();
    // SAFETY: a `V` fits, as asserted.
    unsafe { room.as_mut_ptr().cast::<V>().write(value) };
    room
}

/// A value that is kept only to be dropped.
pub(crate) struct Opaque {
    room: MaybeUninit<Room>,
    drop: unsafe fn(*mut Room),
}

impl Opaque {
    /// # Safety
    ///
    /// The result is dropped while all that `value` borrows is still there.
    #[inline]
    pub(crate) unsafe fn new<V>(value: V) -> Self {
        Self {
            room: in_room(value),
            // SAFETY: the room holds a `V` (TYPED).
            drop: |room| unsafe { room.cast::<V>().drop_in_place() },
        }
    }
}

impl Drop for Opaque {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: the function fits the value (TYPED), which is not used again.
        unsafe { (self.drop)(self.room.as_mut_ptr()) };
    }
}

/// As a `Box<T>`, for a value that fits into a [`Room`].
pub(crate) struct InlineBox<T: ?Sized> {
    room: MaybeUninit<Room>,
    widen: fn(*mut Room) -> *mut T,
}

impl<T: ?Sized> InlineBox<T> {
    /// # Safety
    ///
    /// `widen` is `|room| room.cast::<V>()`, and a `V` has no cell of its own. The result is dropped
    /// while all that `value` borrows is still there.
    #[inline]
    pub(crate) unsafe fn new<V>(value: V, widen: fn(*mut Room) -> *mut T) -> Self {
        let room: MaybeUninit<Room> = in_room(value);
        Self { room, widen }
    }
}

impl<T: ?Sized> Deref for InlineBox<T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        // SAFETY: the cast fits the value (TYPED), which is only read.
        unsafe { &*(self.widen)(self.room.as_ptr().cast_mut()) }
    }
}

impl<T: ?Sized> Drop for InlineBox<T> {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: the cast fits the value (TYPED), which is not used again.
        unsafe { (self.widen)(self.room.as_mut_ptr()).drop_in_place() };
    }
}
