//! Stand-ins for what `core` gained after the oldest Rust that the crate supports.

// Which of these a build uses depends on its features.
#![allow(dead_code)]

use core::cell::Cell;
use core::fmt::{self, Display, Formatter};

/// Marks its branch as unlikely. The compiler gives a call to a cold function the same branch
/// weights as `core::hint::cold_path`, and the call itself compiles to nothing.
#[cold]
#[inline(always)]
pub(crate) const fn cold_path() {}

/// `Cell::update`, under a name that does not collide with it.
pub(crate) trait Modify<T> {
    fn modify(&self, change: impl FnOnce(T) -> T);
}

impl<T: Copy> Modify<T> for Cell<T> {
    #[inline(always)]
    fn modify(&self, change: impl FnOnce(T) -> T) {
        self.set(change(self.get()));
    }
}

/// `fmt::from_fn`: a value that is displayed by calling `write`.
pub(crate) fn display_with(write: impl Fn(&mut Formatter<'_>) -> fmt::Result) -> impl Display {
    struct Displayed<F>(F);

    impl<F: Fn(&mut Formatter<'_>) -> fmt::Result> Display for Displayed<F> {
        fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
            (self.0)(f)
        }
    }

    Displayed(write)
}
