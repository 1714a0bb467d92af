//! The places where a pointer may hide from the collector.

use core::fmt;

use crate::trace::Event;

/// A part of an object whose pointers, if it has any, a collection does not hear of.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Gap {
    /// A field with `#[trace(skip)]` whose type has a destructor, as any owner of a `Cc` does.
    Skipped {
        field: &'static str,
        type_name: &'static str,
    },
    /// A value with a destructor that was put in without being `Trace`.
    Untraced { type_name: &'static str },
    /// An `Rc`, an `Arc`, a `Cell` or an iterator, whose contents may skip a field in their turn.
    Closed { type_name: &'static str },
    /// What an `io::Error` was made from.
    Payload,
    /// A trait object whose type the embedder has not registered.
    Unregistered { type_name: &'static str },
    /// A `RefCell` that is borrowed mutably, or a lock that is taken.
    Busy { type_name: &'static str },
    /// The whole value, which `get_mut` has lent.
    Lent,
    /// A value that says it is untracked, and yet owns a tracked object.
    Untracked,
}

/// How much reason there is to think that a gap has a pointer in it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Likelihood {
    /// Its type is made of the standard library's: a buffer, say, or a file.
    Low,
    /// It has a type of the user's.
    Unknown,
    /// It can hold a value of any type.
    Fair,
    High,
}

impl Gap {
    /// What is skipped but is no field has a word in place of the field's name.
    pub(super) fn of(event: &Event<'_>) -> Option<Self> {
        match *event {
            Event::Busy { type_name, .. } => Some(Self::Busy { type_name }),
            Event::Skipped { field, type_name } => Some(match field {
                "untraced" => Self::Untraced { type_name },
                "shared" => Self::Closed { type_name },
                "payload" => Self::Payload,
                "unregistered" => Self::Unregistered { type_name },
                _ => Self::Skipped { field, type_name },
            }),
            _ => None,
        }
    }

    pub(super) fn likelihood(self) -> Likelihood {
        // The last is also the name of an `async` block.
        const POINTERS: [&str; 3] = ["Cc<", "WeakMap<", "{{closure}}"];
        const ANYTHING: [&str; 2] = ["dyn ", "io::error::Error"];
        const STANDARD: [&str; 3] = ["core::", "alloc::", "std::"];

        let type_name: &str = match self {
            Self::Skipped { type_name, .. }
            | Self::Untraced { type_name }
            | Self::Closed { type_name } => type_name,
            Self::Unregistered { .. } | Self::Payload => return Likelihood::Fair,
            Self::Busy { .. } | Self::Lent | Self::Untracked => return Likelihood::High,
        };
        let mut paths = type_name.split(|c: char| !c.is_alphanumeric() && c != '_' && c != ':');
        let is_foreign = |path: &str| {
            path.contains("::") && !STANDARD.iter().any(|&root| path.starts_with(root))
        };
        if POINTERS.iter().any(|sign| type_name.contains(sign)) {
            Likelihood::High
        } else if ANYTHING.iter().any(|sign| type_name.contains(sign)) {
            Likelihood::Fair
        } else if paths.any(is_foreign) {
            Likelihood::Unknown
        } else {
            Likelihood::Low
        }
    }

    /// What an `Rc` holds is `Trace`, so unless it is the user's it has no field to skip.
    pub(super) fn is_harmless(self) -> bool {
        matches!(self, Self::Closed { .. }) && self.likelihood() == Likelihood::Low
    }

    /// Says what the gap is, in an object of the type `holder`.
    pub(super) fn write(self, holder: &str, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{holder} ")?;
        match self {
            Self::Skipped { field, type_name } => write!(f, "skips `{field}: {type_name}`"),
            Self::Untraced { type_name } if type_name == holder => f.write_str("is untraced"),
            Self::Untraced { type_name } => write!(f, "holds an untraced `{type_name}`"),
            Self::Closed { type_name } => {
                write!(f, "holds a `{type_name}`, which is not looked into")
            }
            Self::Payload => f.write_str("holds an `io::Error` with a payload"),
            Self::Unregistered { type_name } => {
                write!(f, "holds a `{type_name}` whose type is not registered")
            }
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
