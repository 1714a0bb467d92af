//! The places where a pointer may hide from the collector.

use core::fmt;

/// A part of an object whose pointers, if it has any, a collection does not hear of.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Gap {
    /// A field with `#[trace(skip)]` whose type has a destructor, as any owner of a `Cc` does.
    Skipped {
        field: &'static str,
        type_name: &'static str,
    },
    /// A `RefCell` that is borrowed mutably, or a lock that is taken.
    Busy { type_name: &'static str },
    /// The whole value, which `get_mut` has lent.
    Lent,
    /// A value that says it is untracked, and yet owns a tracked object.
    Untracked,
}

impl Gap {
    /// Whether there is reason to think that a pointer is in it, rather than a buffer or a file.
    pub(crate) fn is_likely(self) -> bool {
        let Self::Skipped { type_name, .. } = self else {
            return true;
        };
        let signs = ["Cc<", "WeakMap<", "dyn ", "{{closure}}"];
        signs.iter().any(|sign| type_name.contains(sign))
    }
}

/// Follows the name of the object's type.
impl fmt::Display for Gap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Skipped { field, type_name } => write!(f, "skips `{field}: {type_name}`"),
            Self::Busy { type_name } => {
                write!(f, "has a `{type_name}` that was borrowed or locked")
            }
            Self::Lent => f.write_str("was lent by `get_mut`, and has not been read since"),
            Self::Untracked => {
                f.write_str("owns a tracked object through a type that is untracked")
            }
        }
    }
}
