//! What a pointer asks of its object.

use core::alloc::Layout;
use core::ptr::NonNull;

/// The address of an object with reference counts. It owns nothing: whoever calls a method holds a
/// strong count (OWNED).
///
/// # Safety
///
/// Each method does what it says, and no collection reads a value that is lent.
pub(crate) unsafe trait Counted: Copy {
    type Value: ?Sized;

    fn value(self) -> NonNull<Self::Value>;

    /// Whether a collection has dropped the value, or is about to.
    fn is_dead(self) -> bool;

    /// One test for both of the rare cases that a reader must deal with.
    fn is_dead_or_lent(self) -> bool;

    /// Whether the caller's is the only pointer of either kind.
    fn has_one_pointer(self) -> bool;

    /// Marks the value as borrowed mutably, if the caller's is the only pointer of either kind.
    fn try_lend(self) -> bool;

    /// # Safety
    ///
    /// No `&mut` to the value is alive.
    unsafe fn end_loan(self);

    /// Removes the caller's strong count if it is the only one. The value is then the caller's.
    fn try_take(self) -> bool;

    /// The object ends when the result is dropped, which leaves the value alone.
    ///
    /// # Safety
    ///
    /// `try_take` has succeeded, and the object is not used once the result is gone.
    unsafe fn retire(self) -> impl Sized;
}

/// An object of a type that can be put into one. A new object has one owner, and is in no space.
///
/// # Safety
///
/// Each method does what it says.
pub(crate) unsafe trait Create: Counted {
    /// Gives the default space's policy its chance to collect, before an object is made.
    fn before_creating();

    /// A new object with no value yet.
    ///
    /// # Safety
    ///
    /// `widen` adds metadata to its argument, for a value that has `layout`.
    unsafe fn new_empty(
        layout: Layout,
        widen: impl FnOnce(NonNull<u8>) -> NonNull<Self::Value>,
    ) -> Self;

    /// Enters the default space, if the type is tracked. Runs no user code.
    ///
    /// # Safety
    ///
    /// The object is new, and has its value.
    unsafe fn join_default_space(self);

    /// Enters the space of `neighbour`, or failing that the default one. Runs no user code.
    ///
    /// # Safety
    ///
    /// As for `join_default_space`.
    unsafe fn join_space_of(self, neighbour: Self);
}
