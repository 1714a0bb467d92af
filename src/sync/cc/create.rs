//! Making objects, in the global space or an explicit one.

use core::mem;
use core::pin::Pin;

use super::types::{Cc, Object, Weak};
use crate::object::OutOfMemory;
use crate::pointer::build;
use crate::sync::space::ObjectSpace;
use crate::trace::{Trace, is_tracked};

impl<T: Trace + Send + Sync> Cc<T> {
    /// Puts `value` into a new object in the global space.
    ///
    /// If memory has run out it calls [`handle_alloc_error`](alloc::alloc::handle_alloc_error).
    #[inline(always)]
    pub fn new(value: T) -> Self {
        Self::new_in(Self::default_space, value)
    }

    /// As [`Cc::new`], for a program that means to outlive a shortage of memory.
    ///
    /// # Errors
    ///
    /// If the allocator refuses. `value` is dropped, and no finalizer runs.
    #[inline]
    pub fn try_new(value: T) -> Result<Self, OutOfMemory> {
        Self::try_new_in(Self::default_space(), value)
    }

    /// Makes a value that holds weak pointers to itself. They upgrade once `build` has returned.
    pub fn new_cyclic<F: FnOnce(&Weak<T>) -> T>(build: F) -> Self {
        Self::new_cyclic_in(Self::default_space(), build)
    }

    /// As [`Cc::new`], pinned. The collector drops a value where it is, and never moves it.
    pub fn pin(value: T) -> Pin<Self> {
        // SAFETY: `Pin` hides every function that moves the value.
        unsafe { Pin::new_unchecked(Self::new(value)) }
    }

    /// Inlined, so that the caller builds the value in place.
    #[inline(always)]
    fn new_in<'a>(space: impl FnOnce() -> Option<&'a ObjectSpace>, value: T) -> Self {
        // SAFETY: the object is new, and has its value before a collector can find it.
        unsafe {
            let object: Object<T> = build::fill(Object::allocate, value);
            Self::try_adopt(space(), object).unwrap_or_else(|error| error.raise())
        }
    }

    #[inline]
    fn try_new_in(space: Option<&ObjectSpace>, value: T) -> Result<Self, OutOfMemory> {
        let object = Object::<T>::try_allocate()?;
        // SAFETY: the object is new, and has its value before a collector can find it.
        unsafe {
            object.value().write(value);
            Self::try_adopt(space, object)
        }
    }

    fn new_cyclic_in(space: Option<&ObjectSpace>, build: impl FnOnce(&Weak<T>) -> T) -> Self {
        if let Some(space) = space.filter(|_| is_tracked::<T>()) {
            space.before_creating();
        }
        // With no owner the object cannot be upgraded or pinned. A panic frees it.
        let object = Object::<T>::allocate();
        object.count().remove_first_strong();
        let weak = Weak { object };
        let value = build(&weak);
        // Its count becomes the one that the owners share.
        mem::forget(weak);
        // SAFETY: the object is new, and is complete before another thread can upgrade.
        unsafe {
            object.value().write(value);
            if let (Some(tracked), Some(space)) = (object.complete(), space) {
                (space.table().insert(tracked)).unwrap_or_else(|error| error.raise());
            }
        }
        object.count().add_first_strong();
        Self { object }
    }
}

impl ObjectSpace {
    /// Puts `value` into a new object in this space.
    #[inline(always)]
    pub fn create<T: Trace + Send + Sync>(&self, value: T) -> Cc<T> {
        Cc::new_in(|| Some(self), value)
    }

    /// As [`Cc::try_new`], in this space.
    ///
    /// # Errors
    ///
    /// If the allocator refuses. `value` is dropped, and no finalizer runs.
    #[inline]
    pub fn try_create<T: Trace + Send + Sync>(&self, value: T) -> Result<Cc<T>, OutOfMemory> {
        Cc::try_new_in(Some(self), value)
    }

    /// As [`Cc::new_cyclic`], in this space.
    pub fn create_cyclic<T: Trace + Send + Sync>(
        &self,
        build: impl FnOnce(&Weak<T>) -> T,
    ) -> Cc<T> {
        Cc::new_cyclic_in(Some(self), build)
    }

    /// Gives the schedule its chance, before a tracked object is made.
    #[inline]
    pub(super) fn before_creating(&self) {
        if self.table().ready_segment().is_none() {
            self.driver.poll();
        }
    }
}

impl<T: Trace + Send + Sync> Cc<T> {
    /// The global space, or `None` if a `T` needs none.
    #[inline]
    fn default_space() -> Option<&'static ObjectSpace> {
        is_tracked::<T>().then(ObjectSpace::global)
    }

    /// Puts `value` into the space of `key`, or failing that the global one, as an entry of a weak
    /// map. Runs no user code.
    pub(in crate::sync) fn new_entry<K: ?Sized>(key: &Cc<K>, value: T) -> Self {
        let object = Object::<T>::allocate();
        object.tracked().inspect(|object| object.set_entry());
        // SAFETY: the object is new, and the key is borrowed.
        unsafe {
            object.value().write(value);
            object.join_beside(key.object.tracked());
        }
        Self { object }
    }

    /// If the space has no room, the value is dropped and no finalizer runs.
    ///
    /// # Safety
    ///
    /// `object` is new, has its value, and comes with a strong count.
    #[inline(always)]
    unsafe fn try_adopt(
        space: Option<&ObjectSpace>,
        object: Object<T>,
    ) -> Result<Self, OutOfMemory> {
        let Some(space) = space.filter(|_| is_tracked::<T>()) else {
            object.complete();
            return Ok(Self { object });
        };
        // SAFETY: the object is tracked, and a release takes it out of its segment.
        if unsafe { space.table().try_insert(object.complete_tracked()) } {
            return Ok(Self { object });
        }
        Self { object }.try_adopt_slowly(space)
    }

    #[cold]
    #[inline(never)]
    fn try_adopt_slowly(self, space: &ObjectSpace) -> Result<Self, OutOfMemory> {
        space.driver.poll();
        // SAFETY: the object is tracked and in no space, and a release takes it out.
        match unsafe { space.table().insert(self.object.complete_tracked()) } {
            Ok(()) => Ok(self),
            Err(error) => {
                drop(Self::try_unwrap(self));
                Err(error)
            }
        }
    }
}
