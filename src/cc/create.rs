//! Making objects, in the thread's space or an explicit one.

use core::pin::Pin;

use super::types::{Cc, Weak};
use crate::object::{Context, Object, OutOfMemory};
use crate::pointer::build;
use crate::space::{ObjectSpace, try_open_space, with_open_space};
use crate::trace::{Pointee, Trace, is_tracked};

impl<T: Trace> Cc<T> {
    /// Puts `value` into a new object in this thread's space.
    ///
    /// If memory has run out it calls [`handle_alloc_error`](alloc::alloc::handle_alloc_error).
    ///
    /// # Panics
    ///
    /// Without `std`, for a tracked type, unless [`set_thread_slot`](crate::set_thread_slot) has been called.
    #[inline(always)]
    pub fn new(value: T) -> Self {
        // SAFETY: the closure reserves an object.
        let object: Object<T> = unsafe { build::fill(Self::reserve_in_thread_space, value) };
        Self { object }
    }

    /// As [`Cc::new`], for a program that means to outlive a shortage of memory.
    ///
    /// ```
    /// use cyclecut::{Cc, OutOfMemory, collect_thread_cycles};
    ///
    /// let number = Cc::try_new(7).or_else(|_| {
    ///     collect_thread_cycles();
    ///     Cc::try_new(7)
    /// })?;
    /// assert_eq!(*number, 7);
    /// # Ok::<(), OutOfMemory>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the allocator refuses. `value` is dropped, and no finalizer runs.
    #[inline]
    pub fn try_new(value: T) -> Result<Self, OutOfMemory> {
        if is_tracked::<T>() {
            try_open_space()?;
        }
        Self::in_default_space(|space| Self::try_new_in(space, value))
    }

    #[inline]
    fn reserve_in_thread_space() -> Object<T> {
        if !is_tracked::<T>() {
            return Self::reserve(None);
        }
        let is_idle = |context: &&Context| !context.generations.may_be_due_automatically();
        match Context::current().filter(is_idle) {
            // SAFETY: the current context is open, and `fill` writes the value at once.
            Some(context) => unsafe { Object::allocate_young(context) },
            None => Self::reserve_with_care(),
        }
    }

    #[cold]
    #[inline(never)]
    fn reserve_with_care() -> Object<T> {
        with_open_space(Self::reserve)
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
        Self::in_default_space(|space| Self::new_cyclic_in(space, build))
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
        // SAFETY: the closure reserves an object.
        let object: Object<T> = unsafe { build::fill(|| Cc::reserve(Some(self)), value) };
        Cc { object }
    }

    /// As [`create`](Self::create), for a program that means to outlive a shortage of memory.
    ///
    /// # Errors
    ///
    /// If the allocator refuses. `value` is dropped, and no finalizer runs.
    #[inline]
    pub fn try_create<T: Trace>(&self, value: T) -> Result<Cc<T>, OutOfMemory> {
        Cc::try_new_in(Some(self), value)
    }

    /// As [`Cc::new_cyclic`], in this space.
    pub fn create_cyclic<T: Trace>(&self, build: impl FnOnce(&Weak<T>) -> T) -> Cc<T> {
        Cc::new_cyclic_in(Some(self), build)
    }
}

impl<T: Trace> Cc<T> {
    /// An object in `space`, which must get its value at once.
    #[inline]
    fn reserve(space: Option<&ObjectSpace>) -> Object<T> {
        Self::let_policy_collect(space);
        // SAFETY: the object is new, and has its value before anything could read it.
        Self::into_object(unsafe { Self::adopt(space, Object::allocate()) })
    }

    #[inline]
    fn try_new_in(space: Option<&ObjectSpace>, value: T) -> Result<Self, OutOfMemory> {
        Self::let_policy_collect(space);
        let object = Object::<T>::try_allocate()?;
        // SAFETY: the object is new. It gets its value at once, or else loses its only owner.
        unsafe {
            let this = Self::try_adopt(space, object).inspect_err(|_| {
                object.count().remove_strong();
                drop(object.retire());
            })?;
            object.value().write(value);
            Ok(this)
        }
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
    pub(super) fn in_default_space<R>(make: impl FnOnce(Option<&ObjectSpace>) -> R) -> R {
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
        // SAFETY: the demands are the same.
        unsafe { Self::try_adopt(space, object) }.unwrap_or_else(|error| error.raise())
    }

    /// As `adopt`, or leaves the object detached and the caller's.
    ///
    /// # Safety
    ///
    /// As for `adopt`.
    #[inline]
    unsafe fn try_adopt(
        space: Option<&ObjectSpace>,
        object: Object<T>,
    ) -> Result<Self, OutOfMemory> {
        if let (Some(tracked), Some(space)) = (object.complete(), space) {
            // SAFETY: the caller's promise is the space's demand.
            unsafe { space.generations().try_track(tracked) }?;
        }
        Ok(Self { object })
    }

    /// As `adopt`, into the space of `neighbour`, or failing that the thread's. Runs no user code.
    ///
    /// # Safety
    ///
    /// As for `adopt`.
    pub(super) unsafe fn adopt_beside<N: ?Sized>(neighbour: &Cc<N>, object: Object<T>) -> Self {
        let neighbour = neighbour.object.tracked();
        // SAFETY: the caller's promise is the space's demand.
        unsafe {
            let Some(home) = neighbour.as_ref().and_then(Context::generations_of) else {
                return Self::in_default_space(|space| Self::adopt(space, object));
            };
            if let Some(tracked) = object.complete() {
                (home.try_track(tracked)).unwrap_or_else(|error| error.raise());
            }
        }
        Self { object }
    }
}
