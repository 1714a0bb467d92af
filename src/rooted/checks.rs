//! The types through which `#[object]` has the compiler name a mistake in a struct. Soundness does
//! not rest on them.

use core::marker::PhantomData;

use super::field::Field;

/// Implemented for every object, so that one with a `Drop` has two impls.
pub trait ObjectMustNotImplementDrop {}

#[expect(drop_bounds, reason = "it asks for the impl, not for drop glue")]
impl<T: Drop> ObjectMustNotImplementDrop for T {}

/// `Probe::<T>::NEW.kind()` is a `Reference<T>` if `T` is a [`Field`], and otherwise `()`.
pub struct Probe<T: ?Sized>(PhantomData<T>);

impl<T: ?Sized> Probe<T> {
    /// The only value.
    pub const NEW: Self = Self(PhantomData);
}

impl<T: Field> Probe<T> {
    /// Is chosen over the trait's method where it applies.
    pub fn kind(self) -> Reference<T> {
        Reference(PhantomData)
    }
}

/// The answer of a [`Probe`] for any other type.
pub trait ProbePlain: Sized {
    /// Says nothing.
    fn kind(self) {}
}

impl<T: ?Sized> ProbePlain for Probe<T> {}

/// The answer of a [`Probe`] for a reference.
pub struct Reference<T>(PhantomData<T>);

/// The answer that a field without `#[gc(ref)]` must give.
#[diagnostic::on_unimplemented(
    message = "this field holds a reference to an object, but has no `#[gc(ref)]`",
    label = "a reference",
    note = "add `#[gc(ref)]`; the field's type must be `Gc<T>`, `Option<Gc<T>>` or `GcVec<T>`"
)]
pub trait Plain {}

#[diagnostic::do_not_recommend]
impl Plain for () {}

/// Fails to compile for a reference.
pub fn require_plain(_: impl Plain) {}
