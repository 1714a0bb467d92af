//! A growable list of references, as it is read.

use alloc::vec::Vec;
use core::{fmt, iter, slice};

use super::pointer::{Gc, GcRef};

/// A growable list of references. It can be a `#[gc(ref)]` field, or an object of its own.
///
/// Initialize one with [`GcVec::new()`], or with an array or `Vec` of initializers. Change it
/// through [`FieldMut`](super::FieldMut).
pub struct GcVec<T> {
    pub(super) items: Vec<Gc<T>>,
}

impl<T> GcVec<T> {
    /// The initializer of an empty list.
    #[must_use]
    pub const fn new() -> Self {
        Self { items: Vec::new() }
    }

    /// The initializer of an empty list with room for `capacity` references.
    #[must_use]
    pub fn with_capacity(capacity: usize) -> Self {
        let items = Vec::with_capacity(capacity);
        Self { items }
    }

    /// The number of references.
    #[must_use]
    pub fn len(&self) -> usize {
        self.items.len()
    }

    /// Whether there are no references.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.items.is_empty()
    }

    /// The object at `index`.
    ///
    /// # Panics
    ///
    /// If `index` is out of bounds. [`try_get`](Self::try_get) does not.
    #[must_use]
    #[track_caller]
    pub fn get(&self, index: usize) -> GcRef<'_, T> {
        self.items[index].get()
    }

    /// The object at `index`, if there is one.
    #[must_use]
    pub fn try_get(&self, index: usize) -> Option<GcRef<'_, T>> {
        self.items.get(index).map(Gc::get)
    }

    /// The references, as a slice.
    #[must_use]
    pub fn as_slice(&self) -> &[Gc<T>] {
        &self.items
    }

    /// The objects, in order.
    pub fn iter(&self) -> Iter<'_, T> {
        Iter(self.items.iter())
    }
}

impl<T> Default for GcVec<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T> fmt::Debug for GcVec<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.items.fmt(f)
    }
}

impl<'a, T> IntoIterator for &'a GcVec<T> {
    type Item = GcRef<'a, T>;
    type IntoIter = Iter<'a, T>;

    fn into_iter(self) -> Iter<'a, T> {
        self.iter()
    }
}

/// The objects of a [`GcVec`].
#[must_use = "iterators are lazy"]
#[derive(Debug)]
pub struct Iter<'a, T>(slice::Iter<'a, Gc<T>>);

impl<T> Clone for Iter<'_, T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<'a, T> Iterator for Iter<'a, T> {
    type Item = GcRef<'a, T>;

    fn next(&mut self) -> Option<Self::Item> {
        self.0.next().map(Gc::get)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl<T> DoubleEndedIterator for Iter<'_, T> {
    fn next_back(&mut self) -> Option<Self::Item> {
        self.0.next_back().map(Gc::get)
    }
}

impl<T> ExactSizeIterator for Iter<'_, T> {}

impl<T> iter::FusedIterator for Iter<'_, T> {}
