//! The ever more costly collections that an allocation asks for before it gives up.

use super::allocator::AllocError;
use super::stats::Scope;

/// How far the allocation that was last refused has got.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Retry {
    None,
    /// It waits for a collection of at least this scope.
    Waiting(Scope),
    /// It has had one, and nothing has been allocated since.
    After(Scope),
}

impl Retry {
    /// Hears that there was no room, and returns what to tell the caller.
    pub(super) fn refuse(&mut self) -> AllocError {
        *self = match *self {
            Self::None => Self::Waiting(Scope::Young),
            Self::Waiting(scope) => Self::Waiting(scope),
            Self::After(Scope::Young) => Self::Waiting(Scope::Full),
            Self::After(Scope::Full) => Self::None,
        };
        match self {
            Self::None => AllocError::OutOfMemory,
            _ => AllocError::NeedsCollection,
        }
    }

    /// Hears that there was room. A refused request may be larger than this one, and still waits.
    pub(super) fn succeed(&mut self) {
        if let Self::After(_) = self {
            *self = Self::None;
        }
    }

    /// The least that the next collection must cover.
    pub(super) fn wanted(self) -> Option<Scope> {
        match self {
            Self::Waiting(scope) => Some(scope),
            _ => None,
        }
    }

    pub(super) fn after_collection(&mut self, scope: Scope) {
        if let Self::Waiting(earlier) | Self::After(earlier) = *self {
            *self = Self::After(scope.max(earlier));
        }
    }
}
