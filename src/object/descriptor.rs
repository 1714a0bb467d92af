//! The type of an untracked object, for those who must look behind a trait object.
//!
//! ```text
//! | descriptor | count | value |
//! ```
//!
//! Only a snapshot and a search for handles ask, so without their features no object has this word.
//! Nor has one whose type reports nothing, or is unsized and so known to each of its pointers.
//!
//! Invariant DESCRIBED: the word is `None` until the object has its value, and from then on describes
//! the type that the object was made with.

use core::ptr::NonNull;

use super::pointee::thin;
use crate::trace::{Trace, Tracer};

type Word = Option<&'static Descriptor>;

pub(crate) struct Descriptor {
    pub(crate) type_name: fn() -> &'static str,
    /// Needs the value of an object of this type, with no `&mut` to it.
    pub(crate) trace: unsafe fn(NonNull<u8>, &mut Tracer<'_>),
}

impl Descriptor {
    /// # Safety
    ///
    /// `count` is the count word of a new object that has room for a descriptor.
    #[inline]
    pub(crate) unsafe fn reserve<C>(count: NonNull<C>) {
        // SAFETY: the caller says so.
        unsafe { count.cast::<Word>().sub(1).write(None) };
    }

    /// # Safety
    ///
    /// `count` is that of an object with the word. It is a sized `T` with no other owner, and has
    /// its value before any user code runs.
    #[inline]
    pub(crate) unsafe fn set<T: Trace + ?Sized, C>(count: NonNull<C>) {
        let descriptor: &'static Self = &Self {
            type_name: core::any::type_name::<T>,
            // SAFETY: the value is a `T` (DESCRIBED), and may be read.
            trace: |value, tracer| unsafe { thin::<T>(value).as_ref().trace(tracer) },
        };
        // SAFETY: the word is there, and only an owner reads it.
        unsafe { count.cast::<Word>().sub(1).write(Some(descriptor)) };
    }

    /// # Safety
    ///
    /// `count` is that of an object with the word, of which the caller borrows an owner.
    #[inline]
    pub(crate) unsafe fn get<C>(count: NonNull<C>) -> Option<&'static Self> {
        // SAFETY: `reserve` has initialised the word, and `set` does not run beside an owner.
        unsafe { count.cast::<Word>().sub(1).read() }
    }
}
