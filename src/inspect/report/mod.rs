//! The answers: their data, and how they print. None ends its last line.

/// Makes an answer a slice of what is in `$field`.
macro_rules! slice_of {
    ($answer:ident, $field:ident: $item:ident) => {
        impl<'a> core::ops::Deref for $answer<'a> {
            type Target = [$item<'a>];

            fn deref(&self) -> &Self::Target {
                &self.$field
            }
        }

        impl<'a, 'r> IntoIterator for &'r $answer<'a> {
            type Item = &'r $item<'a>;
            type IntoIter = core::slice::Iter<'r, $item<'a>>;

            fn into_iter(self) -> Self::IntoIter {
                self.$field.iter()
            }
        }

        impl core::fmt::Debug for $answer<'_> {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                f.debug_list().entries(&self.$field).finish()
            }
        }
    };
}

mod census;
mod garbage;
mod neighbours;
mod path;
mod route;
mod suspects;
mod unexplained;
mod words;

pub use census::{Census, Difference, Row};
pub use garbage::Garbage;
pub use neighbours::Neighbours;
pub use path::Path;
pub use unexplained::{Group, Unexplained};
pub(super) use words::count;
