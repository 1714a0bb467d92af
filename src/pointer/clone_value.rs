//! Cloning values that may be unsized.

use alloc::borrow::ToOwned;
use alloc::boxed::Box;
use core::ffi::CStr;
use core::mem::ManuallyDrop;

use super::build::unbox;

/// The types that `Cc::make_mut` can clone: those that are `Clone`, slices of them, and strings.
pub trait CloneValue {
    /// Calls `take` with a clone, which is then forgotten, so that `take` may move it.
    #[doc(hidden)]
    fn give_clone<R>(&self, take: impl FnOnce(&Self) -> R) -> R;
}

impl<T: Clone> CloneValue for T {
    fn give_clone<R>(&self, take: impl FnOnce(&T) -> R) -> R {
        take(&ManuallyDrop::new(self.clone()))
    }
}

macro_rules! clone_through_box {
    ($([$($generics:tt)*] $type:ty),*) => {$(
        impl<$($generics)*> CloneValue for $type {
            fn give_clone<R>(&self, take: impl FnOnce(&Self) -> R) -> R {
                let clone: Box<Self> = Self::to_owned(self).into();
                unbox(clone, take)
            }
        }
    )*};
}

clone_through_box!([T: Clone] [T], [] str, [] CStr);
#[cfg(feature = "std")]
clone_through_box!([] std::ffi::OsStr, [] std::path::Path);
