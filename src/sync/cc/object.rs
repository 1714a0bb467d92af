//! A shared object, as the code that both kinds of pointer share sees it.

use core::alloc::Layout;
use core::ptr::NonNull;

use super::types::{Object, Storable};
use crate::pointer::{Counted, Create};
use crate::sync::header::Tracked;
use crate::sync::segment::Segment;
use crate::sync::space::ObjectSpace;
use crate::sync::table::Home;
use crate::trace::{Pointee, is_tracked};

// SAFETY: each method is the count word's, and the collector passes over an object that is `LENT`.
unsafe impl<T: ?Sized> Counted for Object<T> {
    type Value = T;

    #[inline]
    fn value(self) -> NonNull<T> {
        Object::value(self)
    }

    #[inline]
    fn is_dead(self) -> bool {
        self.count().peek().is_dead()
    }

    #[inline]
    fn is_dead_or_lent(self) -> bool {
        self.count().peek().is_dead_or_lent()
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
        self.count().end_loan();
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
unsafe impl<T: Storable + Pointee + ?Sized> Create for Object<T> {
    #[inline]
    fn before_creating() {
        if is_tracked::<T>() {
            ObjectSpace::global().before_creating();
        }
    }

    #[inline]
    unsafe fn new_empty(layout: Layout, widen: impl FnOnce(NonNull<u8>) -> NonNull<T>) -> Self {
        // SAFETY: the demands are the same.
        unsafe { Self::allocate_unsized(layout, widen) }
    }

    #[inline]
    unsafe fn join_default_space(self) {
        if let Some(object) = self.complete() {
            // SAFETY: the object is new and has its value.
            unsafe { ObjectSpace::global().table().insert(object) }
                .unwrap_or_else(|error| error.raise());
        }
    }

    #[inline]
    unsafe fn join_space_of(self, neighbour: Self) {
        // SAFETY: the caller keeps the neighbour in its slot, and the object is new.
        unsafe { self.join_beside(neighbour.tracked()) };
    }
}

impl<T: Storable + Pointee + ?Sized> Object<T> {
    /// Enters the space of `neighbour`, or failing that the global one. Runs no user code.
    ///
    /// # Safety
    ///
    /// The object is new and has its value, and the neighbour stays in its slot meanwhile (HOME).
    pub(super) unsafe fn join_beside(self, neighbour: Option<Tracked>) {
        // SAFETY: the caller says so.
        unsafe {
            let segment = neighbour.and_then(|object| Segment::from_raw(object.place()));
            let Some(Home::Own(table)) = segment.as_ref().map(Segment::home) else {
                return self.join_default_space();
            };
            // If the space is gone, the object is in none.
            if let (Some(object), Some(table)) = (self.complete(), table.upgrade()) {
                table.insert(object).unwrap_or_else(|error| error.raise());
            }
        }
    }
}
