//! A small value of any type, waiting to be dropped.

use core::mem::MaybeUninit;

/// Holds a value that fits into a `Room`.
pub(crate) struct Erased<Room> {
    value: MaybeUninit<Room>,
    drop: unsafe fn(*mut Room),
}

impl<Room> Erased<Room> {
    /// # Safety
    ///
    /// The result is dropped on this thread, while all that `value` borrows is still there.
    #[inline]
    pub(crate) unsafe fn new<T>(value: T) -> Self {
        const { assert!(size_of::<T>() <= size_of::<Room>() && align_of::<T>() <= align_of::<Room>()) };
        let mut room = MaybeUninit::<Room>::uninit();
        // SAFETY: a `T` fits, as asserted.
        unsafe { room.as_mut_ptr().cast::<T>().write(value) };
        Self {
            value: room,
            // SAFETY: `Drop` calls this once, with the `T` written above.
            drop: |value| unsafe { value.cast::<T>().drop_in_place() },
        }
    }

    #[inline]
    pub(super) fn as_ptr(&self) -> *const Room {
        self.value.as_ptr()
    }
}

impl<Room> Drop for Erased<Room> {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: `new` paired the value with this function.
        unsafe { (self.drop)(self.value.as_mut_ptr()) };
    }
}
