//! A thread-local object, as the code that both kinds of pointer share sees it.

use core::alloc::Layout;
use core::mem::{self, ManuallyDrop};
use core::ptr::NonNull;

use super::types::Cc;
use crate::object::{Flags, Object};
use crate::pointer::{Counted, Create};
use crate::trace::{Pointee, Trace};

// SAFETY: each method is the count word's, and the collector passes over an object that is `LENT`.
unsafe impl<T: ?Sized> Counted for Object<T> {
    type Value = T;

    #[inline]
    fn value(self) -> NonNull<T> {
        Object::value(self)
    }

    #[inline]
    fn is_dead(self) -> bool {
        self.count().has(Flags::DEAD)
    }

    #[inline]
    fn is_dead_or_lent(self) -> bool {
        self.count().has(Flags::DEAD | Flags::LENT)
    }

    #[inline]
    fn has_one_pointer(self) -> bool {
        self.count().has_one_pointer()
    }

    #[inline]
    fn try_lend(self) -> bool {
        self.count().try_lend()
    }

    #[inline]
    unsafe fn end_loan(self) {
        self.count().clear(Flags::LENT);
    }

    #[inline]
    fn try_take(self) -> bool {
        self.count().try_take()
    }

    #[inline]
    unsafe fn retire(self) -> impl Sized {
        // SAFETY: the last strong count is gone.
        unsafe { Object::retire(self) }
    }
}

// SAFETY: these are the steps by which every object is made.
unsafe impl<T: Trace + Pointee + ?Sized> Create for Object<T> {
    #[inline]
    fn before_creating() {
        Cc::<T>::in_default_space(Cc::<T>::let_policy_collect);
    }

    #[inline]
    unsafe fn new_empty(layout: Layout, widen: impl FnOnce(NonNull<u8>) -> NonNull<T>) -> Self {
        // SAFETY: the demands are the same.
        unsafe { Self::try_allocate_unsized(layout, widen, None) }
            .unwrap_or_else(|error| error.raise())
    }

    #[inline]
    unsafe fn join_default_space(self) {
        // SAFETY: the object is detached and has its value. The strong count stays the caller's.
        Cc::<T>::in_default_space(|space| mem::forget(unsafe { Cc::adopt(space, self) }));
    }

    #[inline]
    unsafe fn join_space_of(self, neighbour: Self) {
        let neighbour = ManuallyDrop::new(Cc { object: neighbour });
        // SAFETY: as above.
        mem::forget(unsafe { Cc::adopt_beside(&*neighbour, self) });
    }
}
