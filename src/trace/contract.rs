//! The traits that values implement.

use core::marker::PhantomData;

use super::query::{Sixteen, TRACKED, Visited};
use super::shape::{Described, HandWritten, LEAF, Shape, ask};
use super::tracer::Tracer;
use super::visitor::Key;

/// A type that can show the collector the [`Cc`](crate::Cc)s it owns.
///
/// Use `#[derive(Trace)]`, which is safe. An impl by hand forwards to each field:
///
/// ```
/// use cyclecut::{Cc, Trace, Tracer};
///
/// struct Pair<T>(Cc<T>, Cc<T>);
///
/// // SAFETY: a pair owns both pointers, and reports each once.
/// unsafe impl<T: Trace> Trace for Pair<T> {
///     fn trace(&self, tracer: &mut Tracer<'_>) {
///         self.0.trace(tracer);
///         self.1.trace(tracer);
///     }
/// }
/// ```
///
/// # Safety
///
/// 1. **Owned.** `trace` reports only pointers that `self` alone owns and drops with itself, each
///    at most once. It never passes through an `Rc`, an `Arc`, a reference or another `Cc`.
/// 2. **Steady.** While the value is unchanged, every call reports the same pointers, and
///    `is_type_tracked` always gives the same answer and does nothing else.
/// 3. **Still.** `trace` does not move a `Cc` out of any object. Nor does it drop one there, if the
///    same collection has it make another to the same target. It leaves no cell borrowed, and
///    causes no write to a `Cell` that it was called through. The same goes for any destructor or
///    collection that it sets off.
/// 4. **Locked.** A pointer that another thread could move is reported only by calling `trace` on
///    the `Mutex` or `RwLock` that guards it, never on a guard. The collector may keep that lock
///    after the call, so it must be part of `self`, and no temporary. `trace` waits for no lock.
///
/// Within these rules `trace` may clone, drop and create pointers, panic, and ask for a collection.
/// Leaving a pointer out is always sound: a cycle through it leaks. Forward to fields that hold
/// handles too, or a handle heap frees what they name.
#[diagnostic::on_unimplemented(
    message = "`{Self}` does not implement `Trace`",
    label = "the collector cannot look inside this",
    note = "if the type is yours, add `#[derive(Trace)]` to it; if it is your trait object, make `Trace` a supertrait",
    note = "to leave it out, write `#[trace(skip)]` on a field, `#[trace(values)]` on a map whose key it is, or `Cc::new_untraced(value)`; a cycle through it then leaks"
)]
pub unsafe trait Trace: 'static {
    /// Reports each `Cc` that `self` owns, by calling `trace` on the fields that hold them.
    fn trace(&self, tracer: &mut Tracer<'_>) {
        let _ = tracer;
    }

    /// Whether the collector keeps track of objects of this type.
    ///
    /// `false` saves three words an object, and is right for a type that cannot be part of a cycle.
    /// A wrong `false` leaks.
    fn is_type_tracked() -> bool
    where
        Self: Sized,
    {
        true
    }

    /// What the type is made of.
    #[doc(hidden)]
    fn __shape() -> impl Shape
    where
        Self: Sized,
    {
        HandWritten::<Self>(PhantomData)
    }

    /// What the fields are made of, if `__shape` says that the type is derived.
    #[doc(hidden)]
    fn __shape_of_fields() -> impl Shape
    where
        Self: Sized,
    {
        LEAF
    }

    /// `is_type_tracked`, for a type that has its own `__shape`.
    #[doc(hidden)]
    #[inline]
    fn __is_shape_tracked() -> bool
    where
        Self: Sized,
    {
        ask::<Sixteen<TRACKED>, _>(&Self::__shape).get_nested()
    }

    /// The string or number that this is, to name a map's entry by. Printing it runs no user code.
    #[doc(hidden)]
    fn __as_key(&self) -> Option<Key<'_>> {
        None
    }

    /// Whether `self` or a field holds a finalizer now. Only if `run` is true does it run them.
    #[doc(hidden)]
    #[inline]
    fn __finalize(&self, run: bool) -> bool {
        let _ = run;
        false
    }
}

impl<T: Trace> Described for T {
    fn fields() -> impl Shape {
        T::__shape_of_fields()
    }

    #[inline]
    fn is_tracked(_: &mut Visited) -> bool {
        T::is_type_tracked()
    }
}

/// A type that cannot be part of a cycle of [`Cc`](crate::Cc)s.
///
/// The collector does not look inside an `Rc` or an `Arc`, so these are [`Trace`] only
/// for acyclic contents. `#[derive(Acyclic)]` implements both traits. It checks every field, and
/// takes your word that a type which contains itself forms no cycles.
///
/// # Safety
///
/// No value of the type owns a `Cc` that leads to a cycle. The collector relies on this only to leave
/// edges out, so a cycle that breaks it leaks.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not known to be `Acyclic`",
    label = "a cycle through this could not be collected",
    note = "use `Cc` for `Rc`, or `#[derive(Acyclic)]` in place of `#[derive(Trace)]` on a type that cannot be in a cycle"
)]
pub unsafe trait Acyclic: Trace {
    /// The derive writes this, so that it cannot be pointed at any other unsafe trait.
    #[doc(hidden)]
    fn __fields_are_acyclic(&self) {}
}

/// Clean-up that needs a value's neighbours. Opt in with `#[trace(finalize)]`.
///
/// When a cycle is collected, `Drop` finds the other members dead. A finalizer runs before that,
/// with the whole cycle intact, and whatever it makes reachable again survives.
///
/// It runs at most once per object, also when the object dies by its count alone. It is found
/// through derived impls and std's containers, so `Cc<RefCell<T>>` finalizes its `T`. A value that
/// is moved out of its `Cc`, was never in one, or is in a `Cell`, is not finalized. One that a
/// hand-written `trace` puts into garbage during its collection may not be.
pub trait Finalize {
    /// Called before the object that holds `self` is dropped.
    fn finalize(&self);
}
