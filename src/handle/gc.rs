//! The handle.

use core::cmp::Ordering;
use core::fmt;
use core::hash::{Hash, Hasher};
use core::marker::PhantomData;

use crate::handle::search::Key;

/// Names a value in a [`Heap`](super::Heap), by its slot and that slot's generation.
///
/// It is 8 bytes, also inside an `Option`. It owns nothing: the value lives while each collection
/// can reach it, and after that the handle is stale for good.
///
/// Handles compare and hash by identity, and order by slot first. They do so, and are `Copy`, `Send`
/// and `Sync`, whatever `T` is.
pub struct Gc<T> {
    key: Key,
    target: PhantomData<fn() -> T>,
}

impl<T> Gc<T> {
    #[inline]
    pub(super) fn new(key: Key) -> Self {
        Self {
            key,
            target: PhantomData,
        }
    }

    #[inline]
    pub(crate) fn key(self) -> Key {
        self.key
    }
}

impl<T> Clone for Gc<T> {
    #[inline]
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Gc<T> {}

impl<T> PartialEq for Gc<T> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.key == other.key
    }
}

impl<T> Eq for Gc<T> {}

impl<T> PartialOrd for Gc<T> {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T> Ord for Gc<T> {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        let rank = |key: Key| (key.index(), key.generation());
        rank(self.key).cmp(&rank(other.key))
    }
}

impl<T> Hash for Gc<T> {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.key.hash(state);
    }
}

/// Shows the slot, then the generation in hexadecimal: `Gc(3@9e3779ba)`.
impl<T> fmt::Debug for Gc<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Gc({}@{:x})", self.key.index(), self.key.generation())
    }
}
