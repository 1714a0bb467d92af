//! A typed pointer to an object.

use core::alloc::Layout;
use core::marker::PhantomData;
use core::ptr::NonNull;

use super::count::{Count, Flags};
use super::descriptor::Descriptor;
use super::memory::{self, Block, DESCRIBES};
use super::tracked::{GcHeader, Tracked};

/// Points at an object's value, and owns nothing. Its methods rely on ALLOCATED.
///
/// It is invariant in `T`. The vtable goes on treating the value as the type it was made with, so
/// no value of a supertype may ever be written in its place.
pub(crate) struct Object<T: ?Sized> {
    value: NonNull<T>,
    invariant: PhantomData<*mut T>,
}

impl<T: ?Sized> Clone for Object<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T: ?Sized> Copy for Object<T> {}

impl<T: ?Sized> Object<T> {
    /// # Safety
    ///
    /// `value` came from `Object::value`, or is never used for more than its address. If it was
    /// cast since, then to a type of the same size and alignment.
    #[inline]
    pub(crate) const unsafe fn from_value(value: NonNull<T>) -> Self {
        Self {
            value,
            invariant: PhantomData,
        }
    }

    #[inline]
    pub(crate) fn value(self) -> NonNull<T> {
        self.value
    }

    /// The same object, for code that uses only its header.
    #[inline]
    pub(super) fn erase(self) -> Object<()> {
        Object {
            value: self.value.cast(),
            invariant: PhantomData,
        }
    }

    #[inline]
    pub(crate) fn count(&self) -> &Count {
        // SAFETY: the count word lies just before the value (ALLOCATED), and is all cells.
        unsafe { self.value.cast::<Count>().sub(1).as_ref() }
    }

    #[inline]
    pub(crate) fn tracked(self) -> Option<Tracked> {
        // SAFETY: the flag says that a `GcHeader` lies just before the value.
        (self.count().has(Flags::TRACKED))
            .then(|| unsafe { Tracked::from_raw(self.value.cast::<GcHeader>().sub(1).cast()) })
    }

    #[inline]
    pub(crate) fn is_described(self) -> bool {
        DESCRIBES && self.count().has(Flags::DESCRIBED) && !self.count().has(Flags::TRACKED)
    }

    /// The type of an untracked object, if it has kept that. Only its owners ask.
    #[inline]
    pub(crate) fn descriptor(self) -> Option<&'static Descriptor> {
        if !self.is_described() {
            return None;
        }
        // SAFETY: the flag says that the word is there (ALLOCATED).
        unsafe { Descriptor::get(self.value.cast::<Count>().sub(1)) }
    }

    /// # Safety
    ///
    /// The value is not borrowed mutably.
    #[inline]
    unsafe fn value_layout(self) -> Layout {
        // SAFETY: the memory is allocated (ALLOCATED), and only the pointer's metadata is read, so
        // the value may be gone. `Layout::for_value_raw` would say so better, but is not stable.
        Layout::for_value(unsafe { self.value.as_ref() })
    }

    /// Frees the object's memory.
    ///
    /// # Safety
    ///
    /// The value needs no dropping, nothing refers to it, and the object is on no list.
    #[inline(never)]
    pub(super) unsafe fn free(self) {
        // SAFETY: the flags that shaped the block never change.
        unsafe { self.free_as(self.count().flags()) };
    }

    /// # Safety
    ///
    /// As for `free`, and `flags` describe the object's header.
    #[inline]
    pub(super) unsafe fn free_as(self, flags: Flags) {
        #[cfg(feature = "inspect")]
        super::observer::observer().inspect(|observer| observer.freed(self.value.cast(), false));
        // SAFETY: this is the block that the object was made with.
        unsafe {
            let (start, layout) =
                Block::new::<GcHeader>(self.value_layout(), flags).around(self.value.cast());
            memory::free(start, layout);
        }
    }
}
