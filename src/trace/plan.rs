//! Traces a field whose type is not `Trace`, though all its parts can be traced.
//!
//! `Cc<T>` is `Trace` only if `T` can be asked whether it is tracked. Without that the pointer can
//! still be reported, as its object's header says enough, but no impl can choose between the two
//! ways. The derive can (see `planner`). It writes its choices down as a [`Plan`]: a list, in a
//! type, with one step for each part of the field's type, from the outside in and left to right.
//!
//! ```text
//! HashMap<String, Cc<dyn Any>>     Whole
//! HashMap<String, Cc<dyn Fn()>>    Open<Direct<Open<Whole>>>
//! ```

use core::fmt::Pointer;
use core::marker::PhantomData;

use super::contract::Trace;
use super::pointee::{Pointee, Sealed};
use super::shape::{LEAF, Shape, UNKNOWN, may_finalize};
use super::tracer::Tracer;
use super::visitor::{Event, Key, Label};

/// Steps that begin with a way to trace an `F`.
///
/// # Safety
///
/// `trace` keeps the rules of [`Trace`].
#[diagnostic::on_unimplemented(message = "`{F}` does not implement `Trace`")]
pub unsafe trait Plan<F: ?Sized> {
    /// The steps for what follows the `F`.
    type Rest;

    /// As `Trace::trace`.
    fn trace(value: &F, tracer: &mut Tracer<'_>);
    /// As `Trace::__finalize`.
    fn finalize(value: &F, run: bool) -> bool;
    /// As `Trace::__shape`.
    fn shape() -> impl Shape;

    /// As `Trace::__as_key`.
    fn as_key(_: &F) -> Option<Key<'_>> {
        None
    }
}

/// A type that can trace its parts by the steps in `P`.
///
/// # Safety
///
/// `trace_parts` keeps the rules of [`Trace`], if the steps do.
pub unsafe trait Parts<P> {
    /// The steps that are left after the last part.
    type Rest;

    /// As `Trace::trace`.
    fn trace_parts(&self, tracer: &mut Tracer<'_>);
    /// As `Trace::__finalize`.
    fn finalize_parts(&self, run: bool) -> bool;
    /// As `Trace::__shape`.
    fn shape_of_parts() -> impl Shape;
}

/// A map, or the owner of one.
#[diagnostic::on_unimplemented(
    message = "`#[trace(values)]` needs a map, and `{Self}` is not one",
    note = "it takes a map of std, hashbrown or indexmap, also in an `Option`, a `Box`, a `RefCell` or a lock"
)]
pub trait Map {
    /// The steps that lead to the values, and then `P`.
    type ToValues<P>;
}

/// Every part from here on is `Trace`.
pub struct Whole;
/// This part is `Trace`.
pub struct Direct<Rest>(PhantomData<Rest>);
/// This part is `Trace`, but is unsized and cannot be asked anything.
pub struct Opaque<Rest>(PhantomData<Rest>);
/// This part is traced by way of its own parts.
pub struct Open<Rest>(PhantomData<Rest>);
/// This part is not traced.
pub struct Skip<Rest>(PhantomData<Rest>);
/// This part is a map, whose keys are not traced.
pub struct Values<Rest>(PhantomData<Rest>);
/// This part is a function pointer, which captures nothing.
pub struct Function<Rest>(PhantomData<Rest>);
/// This part is a `Part`, which lets an error name it.
pub struct Named<Part: ?Sized>(PhantomData<Part>);
/// The steps from here on have not been chosen yet.
pub struct Undecided;

// Nothing that calls a `trace` may be `inline(always)`. The optimiser would put the callee into it,
// and that into every caller, which takes exponential space on nested types.
macro_rules! plan {
    (
        [$($generics:tt)*] $step:ty => $rest:ty;
        $trace:expr, $finalize:expr, $shape:expr $(, $key:expr)?
    ) => {
        // SAFETY: the value is traced once by an impl that keeps the rules, or not at all.
        unsafe impl<$($generics)*> Plan<F> for $step {
            type Rest = $rest;

            #[inline]
            fn trace(value: &F, tracer: &mut Tracer<'_>) {
                $trace(value, tracer);
            }

            #[inline]
            fn finalize(value: &F, run: bool) -> bool {
                $finalize(value, run)
            }

            fn shape() -> impl Shape {
                $shape
            }

            $(fn as_key(value: &F) -> Option<Key<'_>> {
                $key(value)
            })?
        }
    };
}

plan! {
    [F: Trace + Pointee + ?Sized] Whole => Self;
    F::trace, F::__finalize, F::__shape_unsized(Sealed), F::__as_key
}
plan! {
    [F: Trace + Pointee + ?Sized, P] Direct<P> => P;
    F::trace, F::__finalize, F::__shape_unsized(Sealed), F::__as_key
}
plan!([F: Trace + ?Sized, P] Opaque<P> => P; F::trace, F::__finalize, UNKNOWN);
plan!([F: ?Sized, P] Skip<P> => P; |_, _| (), |_, _| false, LEAF);
// No set of impls covers every signature. Of the types that have all these traits, std has only
// function pointers and shared references, and nothing that is `Copy` owns a `Cc`.
plan!([F: Copy + Pointer + Send + Sync, P] Function<P> => P; |_, _| (), |_, _| false, LEAF);
plan!([F: ?Sized] Named<F> => Undecided; |_, _| (), |_, _| false, LEAF);
plan!([F: ?Sized] Undecided => Self; |_, _| (), |_, _| false, LEAF);
plan! {
    [F: Parts<P> + ?Sized, P] Open<P> => F::Rest;
    F::trace_parts, F::finalize_parts, F::shape_of_parts()
}
plan! {
    [F: Map<ToValues<P>: Plan<F>> + ?Sized, P] Values<P> => <F::ToValues<P> as Plan<F>>::Rest;
    <F::ToValues<P>>::trace, <F::ToValues<P>>::finalize, <F::ToValues<P>>::shape()
}

/// A field's type, with the plan for it.
pub struct Planned<F: ?Sized, P>(PhantomData<P>, PhantomData<F>);

impl<F: ?Sized, P: Plan<F>> Planned<F, P> {
    /// Stands in for a function of the planner, where the plan is known.
    pub fn start() -> Self {
        Self(PhantomData, PhantomData)
    }

    /// The field's shape.
    pub fn shape(self) -> impl Shape {
        P::shape()
    }
}

/// What the derive calls for each field. `#[trace(crate = path)]` could put other functions in the
/// place of free ones, but it cannot replace `Tracer`. The field comes first so that it decides `F`:
/// a field of another type must not get here through `Deref`.
#[doc(hidden)]
impl Tracer<'_> {
    /// `variant` is empty for a struct, and `name` for the field of a newtype.
    #[inline]
    pub fn __field<F: ?Sized, P: Plan<F>>(
        &mut self,
        field: &F,
        _: impl Fn() -> Planned<F, P>,
        variant: &'static str,
        name: &'static str,
    ) {
        if cfg!(feature = "inspect") && self.explains() {
            self.enter_field(variant, name);
        }
        P::trace(field, self);
        if cfg!(feature = "inspect") && self.explains() {
            self.leave_field(variant, name);
        }
    }

    #[cold]
    fn enter_field(&mut self, variant: &'static str, name: &'static str) {
        if !variant.is_empty() {
            self.notify(Event::Enter(Label::Variant(variant)));
        }
        if !name.is_empty() {
            self.notify(Event::Enter(Label::Field(name)));
        }
    }

    #[cold]
    fn leave_field(&mut self, variant: &'static str, name: &'static str) {
        for _ in [variant, name].iter().filter(|label| !label.is_empty()) {
            self.notify(Event::Leave);
        }
    }

    /// An enum may contain itself, so this gives up after a few levels.
    pub fn __key<F: ?Sized, P: Plan<F>>(
        field: &F,
        _: impl Fn() -> Planned<F, P>,
    ) -> Option<Key<'_>> {
        #[cfg(feature = "inspect")]
        {
            const MAX_LEVELS: u8 = 8;
            std::thread_local!(static LEVELS: core::cell::Cell<u8> = const { core::cell::Cell::new(0) });

            let outer: u8 = LEVELS.replace(LEVELS.get() + 1);
            let key: Option<Key<'_>> = (outer < MAX_LEVELS).then(|| P::as_key(field)).flatten();
            LEVELS.set(outer);
            key
        }
        #[cfg(not(feature = "inspect"))]
        {
            let _ = (field, P::as_key);
            None
        }
    }

    #[inline]
    pub fn __finalize<F: ?Sized, P: Plan<F>>(
        field: &F,
        _: impl Fn() -> Planned<F, P>,
        run: bool,
    ) -> bool {
        (const { may_finalize(&P::shape) }) && P::finalize(field, run)
    }
}
