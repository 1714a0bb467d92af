//! The heap, and its collection.

use alloc::borrow::ToOwned;
use alloc::vec::Vec;
use core::ops::{Index, IndexMut};
use core::{fmt, ptr};

use super::error::GcError;
use super::gc::Gc;
use super::iter::{IntoIter, Iter, IterMut};
use super::mark::mark;
use super::slots::Slots;
use super::trace::{Trace, Tracer};
use crate::handle::search::{Scratch, Search};

/// Owns values of one type, and hands out a [`Gc`] for each.
///
/// Values are freed only by [`collect`](Self::collect), or with the heap. It is `Send` and `Sync`
/// when `T` is.
///
/// # Handles from another heap
///
/// They are treated as stale ones: they read as `None` and keep nothing alive. This rests on each
/// heap starting its generations far from the others'. Among any 1,000 heaps first used one after
/// another, no two can agree on a generation until a slot has been reused a million times. If two
/// do agree on a slot's generation, the handle names this heap's value in that slot until the
/// value is freed. That is never undefined behaviour.
pub struct Heap<T> {
    slots: Slots<T>,
    /// During a collection, a bit for each value that it has not reached.
    unreached: Vec<u64>,
    scratch: Scratch,
}

/// What a collection did. `live + freed` is the number of values before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CollectStats {
    /// The values that are left.
    pub live: usize,
    /// The values that were dropped.
    pub freed: usize,
    /// A mutably borrowed `RefCell` or a held lock hid what might be reachable, so nothing was
    /// freed. Collect again when it has been released.
    pub blocked: bool,
}

impl<T> Heap<T> {
    /// An empty heap. It allocates nothing until it gets a value.
    #[must_use]
    pub const fn new() -> Self {
        Self {
            slots: Slots::new(),
            unreached: Vec::new(),
            scratch: Scratch::new(),
        }
    }

    /// An empty heap with room for at least `capacity` values.
    ///
    /// # Panics
    ///
    /// If that is more than `isize::MAX` bytes.
    #[must_use]
    pub fn with_capacity(capacity: usize) -> Self {
        Self {
            slots: Slots::with_capacity(capacity),
            ..Self::new()
        }
    }

    /// Stores `value`, in a freed slot if there is one. It never collects.
    ///
    /// # Panics
    ///
    /// If all 2³² slots are taken.
    #[inline]
    #[track_caller]
    #[must_use = "without its handle the value is garbage"]
    pub fn alloc(&mut self, value: T) -> Gc<T> {
        match self.try_alloc(value) {
            Ok(handle) => handle,
            Err(error) => panic!("{error}"),
        }
    }

    /// As [`alloc`](Self::alloc), but returns an error in place of its panic.
    ///
    /// # Errors
    ///
    /// If all 2³² slots are taken; `value` is dropped. Running out of memory aborts, as in a `Vec`.
    #[inline]
    pub fn try_alloc(&mut self, value: T) -> Result<Gc<T>, GcError> {
        self.slots.insert(value).map(Gc::new)
    }

    /// The value, or `None` if the handle is stale.
    #[inline]
    #[must_use]
    pub fn get(&self, handle: Gc<T>) -> Option<&T> {
        self.slots.get(handle.key())
    }

    /// The value, or `None` if the handle is stale.
    #[inline]
    #[must_use]
    pub fn get_mut(&mut self, handle: Gc<T>) -> Option<&mut T> {
        self.slots.get_mut(handle.key())
    }

    /// Two values at once, or `None` if either handle is stale or they are equal.
    #[inline]
    #[must_use]
    pub fn get2_mut(&mut self, a: Gc<T>, b: Gc<T>) -> Option<(&mut T, &mut T)> {
        self.slots.get2_mut(a.key(), b.key())
    }

    /// Whether `handle` names a value in this heap.
    #[inline]
    #[must_use]
    pub fn contains(&self, handle: Gc<T>) -> bool {
        self.get(handle).is_some()
    }

    /// The number of values, with any garbage that has not been collected yet.
    #[inline]
    #[must_use]
    pub fn len(&self) -> usize {
        self.slots.len()
    }

    /// Whether there are no values.
    #[inline]
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The number of slots that the heap has memory for. It never shrinks.
    #[inline]
    #[must_use]
    pub fn capacity(&self) -> usize {
        self.slots.capacity()
    }

    /// Each handle with its value, in the handles' order.
    pub fn iter(&self) -> Iter<'_, T> {
        Iter::new(&self.slots)
    }

    /// Each handle with its value, in the handles' order.
    pub fn iter_mut(&mut self) -> IterMut<'_, T> {
        IterMut::new(&mut self.slots)
    }
}

impl<T: Trace> Heap<T> {
    /// Frees every value that `roots` do not lead to, cycles included. Stale and repeated roots are
    /// ignored.
    ///
    /// It does not recurse, and allocates only if it needs more working memory than ever before.
    /// Values are dropped in the order of their handles.
    ///
    /// # Panics
    ///
    /// A panic in user code is passed on, and leaves the heap usable. After one in `trace`, nothing
    /// has been freed. After one in `Drop`, that value is gone and the rest of the garbage waits
    /// for the next collection.
    pub fn collect(&mut self, roots: impl IntoIterator<Item = Gc<T>>) -> CollectStats {
        self.collect_with(|tracer| roots.into_iter().for_each(|root| tracer.mark(root)))
    }

    /// As [`collect`](Self::collect), with the roots that `mark_roots` reports. It suits roots that
    /// lie inside other values, such as a stack, or an environment behind a `Cc`.
    ///
    /// ```
    /// use cyclecut::handle::{Heap, Trace};
    ///
    /// let mut heap = Heap::new();
    /// let stack = vec![Some(heap.alloc("kept")), None];
    /// let _ = heap.alloc("lost");
    /// assert_eq!(heap.collect_with(|tracer| stack.trace(tracer)).freed, 1);
    /// ```
    pub fn collect_with(&mut self, mark_roots: impl FnOnce(&mut Tracer<'_>)) -> CollectStats {
        let before = self.len();
        let address = ptr::from_ref(self).addr();
        let mut search = Search::begin(&mut self.scratch, address);
        mark_roots(&mut Tracer {
            search: &mut search,
        });
        self.slots.settle().clone_into(&mut self.unreached);
        let reached = mark(self.slots.as_slice(), &mut self.unreached, &mut search);
        let blocked = reached != before && !search.is_complete();
        self.scratch = search.end();
        if reached != before && !blocked {
            self.slots.sweep(&self.unreached);
        }
        CollectStats {
            live: self.len(),
            freed: before - self.len(),
            blocked,
        }
    }
}

impl<T> Default for Heap<T> {
    fn default() -> Self {
        Self::new()
    }
}

/// Shows the heap's shape, and none of its values.
impl<T> fmt::Debug for Heap<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Heap")
            .field("live", &self.len())
            .field("free", &(self.capacity() - self.len()))
            .field("capacity", &self.capacity())
            .finish()
    }
}

/// Panics if the handle is stale.
impl<T> Index<Gc<T>> for Heap<T> {
    type Output = T;

    #[inline]
    #[track_caller]
    fn index(&self, handle: Gc<T>) -> &T {
        match self.get(handle) {
            Some(value) => value,
            None => stale(handle),
        }
    }
}

/// Panics if the handle is stale.
impl<T> IndexMut<Gc<T>> for Heap<T> {
    #[inline]
    #[track_caller]
    fn index_mut(&mut self, handle: Gc<T>) -> &mut T {
        match self.get_mut(handle) {
            Some(value) => value,
            None => stale(handle),
        }
    }
}

#[cold]
#[inline(never)]
#[track_caller]
fn stale<T>(handle: Gc<T>) -> ! {
    panic!(
        "{handle:?} names no value in this heap: it was collected, or is from another heap. Pass \
         every handle that is still in use to `collect`, or look it up with `get`."
    );
}

impl<'a, T> IntoIterator for &'a Heap<T> {
    type Item = (Gc<T>, &'a T);
    type IntoIter = Iter<'a, T>;

    fn into_iter(self) -> Iter<'a, T> {
        self.iter()
    }
}

impl<'a, T> IntoIterator for &'a mut Heap<T> {
    type Item = (Gc<T>, &'a mut T);
    type IntoIter = IterMut<'a, T>;

    fn into_iter(self) -> IterMut<'a, T> {
        self.iter_mut()
    }
}

impl<T> IntoIterator for Heap<T> {
    type Item = (Gc<T>, T);
    type IntoIter = IntoIter<T>;

    fn into_iter(self) -> IntoIter<T> {
        IntoIter::new(self.slots)
    }
}

/// In unit tests a heap has 100 slots.
#[cfg(test)]
mod tests {
    use alloc::vec::Vec;

    use super::*;

    #[test]
    fn a_full_heap_refuses_values_until_it_is_collected() {
        let mut heap = Heap::new();
        let handles: Vec<_> = (0..100).map(|n| heap.alloc(n)).collect();
        for _ in 0..2 {
            assert_eq!(heap.try_alloc(100), Err(GcError::CapacityExhausted));
        }
        assert_eq!(heap.collect(handles[1..].iter().copied()).live, 99);
        let last = heap.try_alloc(101).unwrap();
        assert_eq!((heap[last], heap.len()), (101, 100));
        assert_eq!(heap.try_alloc(102), Err(GcError::CapacityExhausted));
    }

    #[test]
    #[should_panic(expected = "the heap is full")]
    fn alloc_panics_when_the_heap_is_full() {
        let mut heap = Heap::new();
        for n in 0..=100 {
            let _ = heap.alloc(n);
        }
    }
}
