//! `let_root!`, and the types through which `#[object]` has the compiler check a struct.

use core::marker::PhantomData;

use super::field::Field;

/// Declares a root: a slot, pinned in the enclosing block, that keeps an object alive to its end.
///
/// | form | `name` is |
/// | --- | --- |
/// | `let_root!(in gc; name = initializer)` | a [`Rooted`](crate::rooted::Rooted) |
/// | `let_root!(in gc; name)` | an [`UninitRoot`](crate::rooted::UninitRoot), to be filled once |
/// | `let_root!(in gc; mut name)` | a [`ReusableRoot`](crate::rooted::ReusableRoot), to be filled again and again |
/// | `let_root!(in gc; mut name = initializer)` | a [`RootMut`](crate::rooted::RootMut), whose object can be replaced |
///
/// `gc` is a [`GcCtx`](crate::rooted::GcCtx) or a reference to one, and does not stay borrowed.
/// Making a root links four words into a list; it allocates nothing and counts nothing.
///
/// The slot has no name, so forgetting or moving `name` changes nothing about when it ends.
#[doc(hidden)]
#[macro_export]
macro_rules! __let_root {
    (in $gc:expr; mut $name:ident $(;)?) => {
        let __slot = ::core::pin::pin!($crate::rooted::__private::Slot::detached());
        let mut $name = $crate::rooted::__private::reusable(__slot, &$gc);
    };
    (in $gc:expr; mut $name:ident = $init:expr $(;)?) => {
        $crate::__let_root!(in $gc; __out);
        let mut $name = $crate::rooted::__private::init_mut(__out, $init);
    };
    (in $gc:expr; $name:ident $(;)?) => {
        let __slot = ::core::pin::pin!($crate::rooted::__private::Slot::detached());
        let $name = $crate::rooted::__private::attach(__slot, &$gc);
    };
    (in $gc:expr; $name:ident = $init:expr $(;)?) => {
        $crate::__let_root!(in $gc; __out);
        let $name = __out.init($init);
    };
}

/// Leads from a struct to its initializer, given a tuple of its reference fields' initializers. So
/// an object's macro needs no name in scope but the struct's own.
pub trait HasInitializer<References> {
    /// The initializer.
    type Initializer;
}

/// An alias, since a struct expression cannot start with a qualified path.
pub type InitializerOf<T, References> = <T as HasInitializer<References>>::Initializer;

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
