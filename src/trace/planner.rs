//! Has the compiler choose a [`Plan`] for a field, while it checks types. None of this runs,
//! so `inline(never)` saves the time to optimise it.
//!
//! The derive writes `Planner::<Field>::start().step().step()….finish()`. Each `step` adds one step to
//! the plan: the first of the choices below that applies, since the compiler looks for a method
//! through `Deref` until it finds an impl whose bounds hold.

use core::marker::PhantomData;
use core::ops::Deref;

use super::contract::{Acyclic, Trace};
use super::plan::{
    Direct, Function, Named, Opaque, Open, Plan, Planned, Skip, Undecided, Values, Whole,
};
use super::pointee::Pointee;

/// Steps that end in [`Undecided`].
pub trait Prefix {
    /// The same, with `P` in its place.
    type Then<P>;
}

impl Prefix for Undecided {
    type Then<P> = P;
}

macro_rules! prefixes {
    ($($step:ident)*) => {$(
        impl<Rest: Prefix> Prefix for $step<Rest> {
            type Then<P> = $step<Rest::Then<P>>;
        }
    )*};
}

prefixes!(Direct Open Opaque Function Values);

/// The steps `P` for an `F`, and the choice to try for the next.
pub struct Planner<F: ?Sized, P = Undecided, const CHOICE: u8 = 0>(PhantomData<P>, PhantomData<F>);

/// A plan that needs no more steps.
pub struct Complete<F: ?Sized, P>(PhantomData<P>, PhantomData<F>);

impl<F: ?Sized> Planner<F> {
    /// No step has been chosen.
    #[inline(never)]
    pub fn start() -> Self {
        Self(PhantomData, PhantomData)
    }

    /// The same, for `#[trace(values)]`.
    pub fn for_values() -> Planner<F, Values<Undecided>> {
        Planner(PhantomData, PhantomData)
    }
}

impl<F: ?Sized, P: Prefix> Planner<F, P> {
    /// The steps have run out, so whatever is left must be `Trace`.
    #[inline(never)]
    pub fn finish(self) -> Planned<F, impl Plan<F>>
    where
        P::Then<Whole>: Plan<F>,
    {
        Planned::<F, P::Then<Whole>>::start()
    }
}

impl<F: ?Sized, P: Prefix<Then<Whole>: Plan<F>>> Planner<F, P> {
    /// The first choice, and for most fields the only step.
    #[inline(never)]
    pub fn step(&self) -> Complete<F, P::Then<Whole>> {
        Complete(PhantomData, PhantomData)
    }
}

macro_rules! choices {
    ($($before:literal => $choice:literal $($step:ident)?,)*) => {$(
        impl<F: ?Sized, P> Deref for Planner<F, P, $before> {
            type Target = Planner<F, P, $choice>;

            fn deref(&self) -> &Self::Target {
                &Planner(PhantomData, PhantomData)
            }
        }

        $(impl<F: ?Sized, P: Prefix<Then<$step<Undecided>>: Plan<F>>> Planner<F, P, $choice> {
            /// Adds this step.
            #[inline(never)]
            pub fn step(&self) -> Planner<F, P::Then<$step<Undecided>>> {
                Planner(PhantomData, PhantomData)
            }
        })?
    )*};
}

choices!(0 => 1 Direct, 1 => 2 Open, 2 => 3 Opaque, 3 => 4 Function, 4 => 5,);

impl<F: ?Sized, P: Prefix> Planner<F, P, 5> {
    /// Nothing fits, so the part is not `Trace`. That is the one error that the field gets.
    #[inline(never)]
    pub fn step<Part: Trace + ?Sized>(&self) -> Complete<F, Skip<Whole>>
    where
        P::Then<Named<Part>>: Plan<F>,
    {
        Complete(PhantomData, PhantomData)
    }
}

impl<F: Acyclic + Pointee + ?Sized> Planner<F> {
    /// The whole plan for a field of an [`Acyclic`] type.
    pub fn acyclic(&self) -> Planned<F, Whole> {
        Planned::start()
    }
}

impl<F: Acyclic + ?Sized> Planner<F, Undecided, 1> {
    /// The same, for one that cannot be asked anything.
    pub fn acyclic(&self) -> Planned<F, Opaque<Whole>> {
        Planned::start()
    }
}

impl<F: ?Sized> Planner<F, Undecided, 2> {
    /// The one error for any other.
    pub fn acyclic(&self) -> Planned<F, Skip<Whole>>
    where
        F: Acyclic,
    {
        Planned::start()
    }
}

impl<F: ?Sized, P> Complete<F, P> {
    /// Adds nothing.
    #[inline(never)]
    pub fn step(self) -> Self {
        self
    }
}

impl<F: ?Sized, P: Plan<F>> Complete<F, P> {
    /// The plan.
    #[inline(never)]
    pub fn finish(self) -> Planned<F, P> {
        Planned::start()
    }
}
