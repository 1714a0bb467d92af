//! Making objects, in the thread's space or an explicit one.

#[cfg(feature = "std")]
use core::pin::Pin;

use super::pointer::Cc;
use super::weak::Weak;
use crate::object::Object;
use crate::space::ObjectSpace;
#[cfg(feature = "std")]
use crate::space::with_open_space;
use crate::trace::{Pointee, Trace, is_tracked};

#[cfg(feature = "std")]
impl<T: Trace> Cc<T> {
    /// Puts `value` into a new object in this thread's space.
    #[inline(always)]
    pub fn new(value: T) -> Self {
        let object = Self::reserve_in_thread_space();
        // SAFETY: the object is new, and no user code has run since it was made.
        unsafe { Self::fill(object, value) }
    }

    #[inline]
    fn reserve_in_thread_space() -> Object<T> {
        Self::in_thread_space(Self::reserve)
    }

    /// Makes a value that holds weak pointers to itself. They upgrade once `build` has returned.
    ///
    /// ```
    /// use cyclecut::{Cc, Trace, Weak};
    ///
    /// #[derive(Trace)]
    /// struct Window(Weak<Window>);
    ///
    /// let window = Cc::new_cyclic(|me| Window(me.clone()));
    /// assert!(Cc::ptr_eq(&window, &window.0.upgrade().unwrap()));
    /// ```
    pub fn new_cyclic<F: FnOnce(&Weak<T>) -> T>(build: F) -> Self {
        Self::in_thread_space(|space| Self::new_cyclic_in(space, build))
    }

    /// As [`Cc::new`], pinned. The collector drops a value where it is, and never moves it.
    pub fn pin(value: T) -> Pin<Self> {
        // SAFETY: `Pin` hides every function that moves the value.
        unsafe { Pin::new_unchecked(Self::new(value)) }
    }
}

impl ObjectSpace {
    /// Puts `value` into a new object in this space.
    #[inline(always)]
    pub fn create<T: Trace>(&self, value: T) -> Cc<T> {
        let object = Cc::reserve(Some(self));
        // SAFETY: the object is new, and no user code has run since it was made.
        unsafe { Cc::fill(object, value) }
    }

    /// As [`Cc::new_cyclic`], in this space.
    pub fn create_cyclic<T: Trace>(&self, build: impl FnOnce(&Weak<T>) -> T) -> Cc<T> {
        Cc::new_cyclic_in(Some(self), build)
    }
}

impl<T: Trace> Cc<T> {
    /// An object in `space` that `fill` must complete at once. The value stays out of this function,
    /// so that the caller builds it in place whether or not this is inlined.
    #[inline]
    fn reserve(space: Option<&ObjectSpace>) -> Object<T> {
        Self::let_policy_collect(space);
        // SAFETY: the object is new, and has its value before anything could read it.
        Self::into_object(unsafe { Self::adopt(space, Object::allocate()) })
    }

    /// # Safety
    ///
    /// `object` has just come from `reserve`.
    #[inline(always)]
    unsafe fn fill(object: Object<T>, value: T) -> Self {
        // SAFETY: nothing else refers to the value yet.
        unsafe { object.value().write(value) };
        Self { object }
    }

    fn new_cyclic_in(space: Option<&ObjectSpace>, build: impl FnOnce(&Weak<T>) -> T) -> Self {
        Self::let_policy_collect(space);
        // With no owner the object is on no list and cannot be upgraded. A panic frees it.
        let object = Object::<T>::allocate();
        object.count().add_weak();
        object.count().remove_strong();
        let weak = Weak { object };
        let value = build(&weak);
        object.count().add_strong();
        // SAFETY: the object is new, and this initialises it.
        unsafe {
            object.value().write(value);
            Self::adopt(space, object)
        }
    }
}

impl<T: Trace + Pointee + ?Sized> Cc<T> {
    /// Calls `make` with the thread's space, or with `None` if a `T` needs none or there is none.
    #[inline]
    pub(super) fn in_thread_space<R>(make: impl FnOnce(Option<&ObjectSpace>) -> R) -> R {
        #[cfg(feature = "std")]
        if is_tracked::<T>() {
            return with_open_space(make);
        }
        make(None)
    }

    #[inline]
    pub(super) fn let_policy_collect(space: Option<&ObjectSpace>) {
        if let Some(space) = space.filter(|_| is_tracked::<T>()) {
            space.before_creating();
        }
    }

    /// # Safety
    ///
    /// `object` is detached, has its value before any user code runs, and comes with a strong count.
    #[inline]
    pub(super) unsafe fn adopt(space: Option<&ObjectSpace>, object: Object<T>) -> Self {
        if let (Some(tracked), Some(space)) = (object.complete(), space) {
            // SAFETY: the caller's promise is the space's demand.
            unsafe { space.enrol(tracked) };
        }
        Self { object }
    }
}
