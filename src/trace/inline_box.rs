//! A trait object that needs no allocation.
//!
//! Invariant TYPED: `room` holds a value of the type that `widen` casts to.

use core::mem::MaybeUninit;
use core::ops::Deref;

/// Enough for any pointer or lock guard: a wide pointer and one word more.
pub(crate) type Room = [*const (); 3];

/// What is kept only to be dropped.
pub(crate) trait Opaque {}

impl<T> Opaque for T {}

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
        const { assert!(size_of::<V>() <= size_of::<Room>() && align_of::<V>() <= align_of::<Room>()) };
        let mut room = MaybeUninit::<Room>::uninit();
        // SAFETY: a `V` fits, as asserted.
        unsafe { room.as_mut_ptr().cast::<V>().write(value) };
        Self { room, widen }
    }
}

impl InlineBox<dyn Opaque> {
    /// # Safety
    ///
    /// The result is dropped while all that `value` borrows is still there.
    #[inline]
    pub(crate) unsafe fn opaque<'a, V: 'a>(value: V) -> Self {
        let widen: fn(*mut Room) -> *mut (dyn Opaque + 'a) = |room| room.cast::<V>();
        // SAFETY: only the lifetime changes, for which the caller answers. Nothing reads the value.
        unsafe {
            let widen: fn(*mut Room) -> *mut dyn Opaque = core::mem::transmute(widen);
            Self::new(value, widen)
        }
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
