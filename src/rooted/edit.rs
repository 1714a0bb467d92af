//! Writing to reference fields.

use core::fmt;
use core::marker::PhantomData;
use core::ptr::NonNull;

use super::context::GcCtx;
use super::field::Field;
use super::heap::Heap;
use super::init::Init;
use super::pointer::Gc;
use super::vec::GcVec;

/// Proof that a context is mutably borrowed for `'a`. Only generated code ever holds one.
#[derive(Clone, Copy)]
pub struct Editor<'a> {
    heap: Heap,
    _borrow: PhantomData<&'a mut GcCtx>,
}

impl<'a> Editor<'a> {
    #[inline]
    pub(super) fn new(gc: &'a mut GcCtx) -> Self {
        let (heap, _borrow) = (gc.heap(), PhantomData);
        Self { heap, _borrow }
    }

    /// Called by generated code for each reference field of the object being edited.
    #[inline]
    pub fn field<F: Field>(self, field: &'a mut F) -> FieldMut<'a, F> {
        let editor = self;
        FieldMut { field, editor }
    }

    /// Builds aside, so that a panic leaves the field as it was. The result must go into a field.
    #[inline]
    #[track_caller]
    fn build<F: Field>(self, init: impl Init<F>) -> F {
        // SAFETY: the context is mutably borrowed, so it is alive and nothing can collect.
        unsafe {
            let mut value = F::vacant();
            init.write(NonNull::from(&mut value), self.heap);
            value
        }
    }
}

/// A reference field, open for writing. [`Rooted::edit`](super::Rooted::edit) gives these.
///
/// It does not lend the objects that the field refers to, as one may be the object being edited.
///
/// Each method that takes an initializer panics if that holds an object of another context. If
/// an initializer panics, the field is unchanged.
pub struct FieldMut<'a, F> {
    field: &'a mut F,
    editor: Editor<'a>,
}

impl<F: Field> FieldMut<'_, F> {
    /// Replaces the whole field.
    #[inline]
    #[track_caller]
    pub fn set(&mut self, init: impl Init<F>) {
        *self.field = self.editor.build(init);
    }
}

impl<T> FieldMut<'_, Option<Gc<T>>> {
    /// Sets the field to `None`.
    #[inline]
    pub fn clear(&mut self) {
        *self.field = None;
    }
}

impl<T> FieldMut<'_, GcVec<T>> {
    /// The number of references.
    #[must_use]
    pub fn len(&self) -> usize {
        self.field.len()
    }

    /// Whether there are no references.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.field.is_empty()
    }

    /// Appends a reference.
    #[inline]
    #[track_caller]
    pub fn push(&mut self, init: impl Init<Gc<T>>) {
        self.field.items.push(self.editor.build(init));
    }

    /// Inserts a reference before `index`.
    ///
    /// # Panics
    ///
    /// If `index` is greater than the length.
    #[track_caller]
    pub fn insert(&mut self, index: usize, init: impl Init<Gc<T>>) {
        self.field.items.insert(index, self.editor.build(init));
    }

    /// Replaces the reference at `index`.
    ///
    /// # Panics
    ///
    /// If `index` is out of bounds.
    #[track_caller]
    pub fn replace(&mut self, index: usize, init: impl Init<Gc<T>>) {
        self.field.items[index] = self.editor.build(init);
    }

    /// Removes the reference at `index`, and closes the gap.
    ///
    /// # Panics
    ///
    /// If `index` is out of bounds.
    #[track_caller]
    pub fn remove(&mut self, index: usize) {
        self.field.items.remove(index);
    }

    /// Swaps two references.
    ///
    /// # Panics
    ///
    /// If either index is out of bounds.
    #[track_caller]
    pub fn swap(&mut self, a: usize, b: usize) {
        self.field.items.swap(a, b);
    }

    /// Keeps at most the first `len` references.
    pub fn truncate(&mut self, len: usize) {
        self.field.items.truncate(len);
    }

    /// Removes every reference.
    pub fn clear(&mut self) {
        self.field.items.clear();
    }

    /// Not for safe code, which must not borrow the target.
    pub(super) fn last(&self) -> Option<&Gc<T>> {
        self.field.items.last()
    }
}

impl<F> fmt::Debug for FieldMut<'_, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FieldMut").finish_non_exhaustive()
    }
}

impl<T, I: Init<Gc<T>>> Extend<I> for FieldMut<'_, GcVec<T>> {
    fn extend<Inits: IntoIterator<Item = I>>(&mut self, inits: Inits) {
        inits.into_iter().for_each(|init| self.push(init));
    }
}
