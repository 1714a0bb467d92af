//! A counted pointer of any kind, as a visitor sees it.
#![allow(dead_code, reason = "who asks depends on the features")]

use core::any::TypeId;
use core::mem::ManuallyDrop;
use core::ptr::NonNull;

use super::inline_box::InlineBox;
use super::tracer::Tracer;

/// What can be learnt of an object without running user code.
#[derive(Clone, Copy)]
pub(crate) struct Target {
    /// That of the value.
    pub(crate) address: usize,
    /// The value, and the header of an untracked object.
    pub(crate) bytes: usize,
    pub(crate) owners: usize,
    pub(crate) has_weak: bool,
    pub(crate) is_tracked: bool,
    /// Its type is known to own no pointer.
    pub(crate) is_leaf: bool,
    /// Other threads may be using it.
    pub(crate) is_atomic: bool,
}

/// How far an untracked object has come. It is on no list, so this is its only age.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Stamp {
    New = 0,
    /// It was weighed with the young objects.
    Young = 1,
    /// It has survived a collection. Passes over the whole heap take turns with these two.
    Even = 2,
    Odd = 3,
}

impl Stamp {
    /// That of the pass before, and of the next.
    pub(crate) fn other(self) -> Self {
        if self == Self::Even {
            Self::Odd
        } else {
            Self::Even
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct StampSet(u8);

impl StampSet {
    pub(crate) const EMPTY: Self = Self(0);
    pub(crate) const YOUNG: Self = Self((1 << Stamp::Even as u8) - 1);
    pub(crate) const ALL: Self = Self(u8::MAX);

    #[inline]
    pub(crate) fn without(self, stamp: Stamp) -> Self {
        Self(self.0 & !(1 << stamp as u8))
    }

    #[inline]
    pub(super) fn contains(self, stamp: Stamp) -> bool {
        self.0 >> stamp as u8 & 1 != 0
    }
}

/// A copy of a strong pointer that has no count of its own.
pub(crate) type Alias = ManuallyDrop<InlineBox<dyn Pointer>>;

/// A strong pointer.
pub(crate) trait Pointer: 'static {
    fn target(&self) -> Target;

    /// Traces the value, unless it has been collected or is a trait object that hides it.
    fn trace_target(&self, tracer: &mut Tracer<'_>);

    /// A clone. Making it runs no user code, though dropping it may.
    fn retain(&self) -> InlineBox<dyn Pointer>;

    /// The name of the type that it points to.
    fn target_type(&self) -> &'static str;

    fn pointer_type(&self) -> TypeId {
        TypeId::of::<Self>()
    }

    /// Only for our own kinds of pointer.
    fn downgrade(&self) -> Option<InlineBox<dyn WeakPointer>> {
        None
    }

    /// Only for a `sync::Cc`: its value, and a copy of it that has no count. The caller must see to
    /// it that the object outlasts each use of the copy.
    fn alias_if_atomic(&self) -> Option<(NonNull<()>, Alias)> {
        None
    }

    /// Removes this pointer's count, unless it is the last. Returns whether it did.
    ///
    /// # Safety
    ///
    /// If so, the caller forgets the pointer.
    unsafe fn release_unless_last(&self) -> bool {
        false
    }

    /// The stamp of an untracked object, if it has room for one.
    fn stamp(&self) -> Option<Stamp> {
        None
    }

    fn set_stamp(&self, stamp: Stamp) {
        let _ = stamp;
    }
}

/// Keeps an object's memory, and not its value. Dropping it runs no user code.
pub(crate) trait WeakPointer {
    fn address(&self) -> usize;

    fn owners(&self) -> usize;

    fn upgrade(&self) -> Option<InlineBox<dyn Pointer>>;
}

impl InlineBox<dyn Pointer> {
    /// `P` is a pointer, and so has no cell of its own.
    #[inline]
    pub(crate) fn strong<P: Pointer>(pointer: P) -> Self {
        // SAFETY: this is the cast for a `P`, which borrows nothing.
        unsafe { Self::new(pointer, |room| room.cast::<P>()) }
    }

    /// Drops the pointer if that runs no user code, and otherwise gives it back.
    pub(crate) fn drop_unless_last(self) -> Option<Self> {
        // SAFETY: it is forgotten.
        if unsafe { self.release_unless_last() } {
            core::mem::forget(self);
            return None;
        }
        Some(self)
    }
}

impl InlineBox<dyn WeakPointer> {
    #[inline]
    pub(crate) fn weak<P: WeakPointer + 'static>(pointer: P) -> Self {
        // SAFETY: this is the cast for a `P`, which borrows nothing.
        unsafe { Self::new(pointer, |room| room.cast::<P>()) }
    }
}
