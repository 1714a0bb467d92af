//! Who listens to a [`Tracer`](super::Tracer).

use core::any::Any;
use core::fmt;
use core::ptr::NonNull;

use super::inline_box::Opaque;
use super::pointer::Pointer;

/// Hears of what one object owns: of the edges that it asked for, and through one cold door of
/// everything else.
///
/// Each edge arrives at once, and not from a buffer. `trace` may drop a pointer that it has just
/// reported, so an edge that had waited could dangle, or be set against a count that has lost it.
pub(crate) trait Visitor {
    /// # Safety
    ///
    /// `target` is what [`Edges`] says for the kind that the tracer was made with, and stays
    /// allocated during the call.
    unsafe fn visit(&mut self, target: NonNull<()>) {
        let _ = target;
    }

    fn notice(&mut self, event: Event<'_>) {
        let _ = event;
    }
}

/// Listens to nothing.
impl Visitor for () {}

/// Which edges go to [`Visitor::visit`].
#[derive(Clone, Copy, PartialEq, Eq)]
#[allow(dead_code, reason = "which are used depends on the features")]
pub(crate) enum Edges {
    None,
    /// Those to tracked objects with plain counts. Each is the object's header.
    Local,
    /// Those to tracked objects with atomic counts. Each is the object's header.
    Atomic,
    /// Those that are not counted. Each points at the index itself.
    Index,
}

/// How far a tracer looks.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[allow(dead_code, reason = "which are used depends on the features")]
pub(crate) enum Scope {
    /// Into the fields that may lead to a tracked object.
    Tracked,
    /// Into all that the value owns alone.
    Owned,
    /// The same, for a visitor that wants the names of places and types too.
    Explained,
    /// Also into what it shares with other values.
    Reachable,
}

/// What a tracer meets, other than the edges that its visitor asked for.
#[allow(dead_code, reason = "who listens depends on the features")]
pub(crate) enum Event<'a> {
    /// Any other counted pointer within a scope wider than [`Scope::Tracked`].
    Pointer(&'a dyn Pointer),
    /// A cell that is borrowed mutably, or a lock that is taken, and the bytes that it lies in.
    Busy {
        type_name: &'static str,
        bytes: core::ops::Range<usize>,
    },
    /// A field that is left out, and has a destructor as any owner of a pointer does. A value that is
    /// no field has a word for the reason in place of the field's name.
    Skipped {
        field: &'static str,
        type_name: &'static str,
    },
    /// A lock has been taken. A visitor that has asked for guards answers with an empty place for this
    /// one, or what lies behind the lock is left out.
    Guard(&'a mut Option<NonNull<Option<Opaque>>>),
    /// What follows, up to the matching `Leave`, lies at this place in the value.
    Enter(Label<'a>),
    Leave,
    /// For a type of a higher layer and its own visitors.
    Other(&'a dyn Any),
}

/// A place within a value.
#[derive(Clone, Copy)]
#[allow(dead_code, reason = "who listens depends on the features")]
pub(crate) enum Label<'a> {
    Field(&'static str),
    Variant(&'static str),
    Index(usize),
    /// An entry of a map, by its position: its key, or a value whose key has no text.
    Entry(usize),
    /// The value under this key of a map.
    Key(Key<'a>),
}

/// A string or a number of a type that we know, so printing it runs no user code.
#[derive(Clone, Copy)]
pub enum Key<'a> {
    /// Any kind of string.
    Text(&'a str),
    /// A number, a path or the like.
    Other(&'a dyn fmt::Debug),
}

impl fmt::Debug for Key<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Text(text) => text.fmt(f),
            Self::Other(other) => other.fmt(f),
        }
    }
}
