//! Gives `Trace` to a value that could be a field of a derived type.

use core::marker::PhantomData;

use crate::trace::plan::Plan;
use crate::trace::shape::shape;
use crate::trace::{Trace, Tracer};

/// A closure that is never called, and whose type has the plan for its parameter's type. Each name
/// adds the steps for one more pair of a nested tuple.
#[doc(hidden)]
#[macro_export]
macro_rules! __plan {
    (@pair $planner:ident $name:ident) => { $planner.step().step().step().step() };
    ($($name:ident)*) => {
        |__planner @ _| {
            let __planner @ _ = __planner.step().step().step().step().step().step().step();
            let __planner @ _ = __planner.step().step().step().step().step().step().step();
            let __planner @ _ = __planner.step().step().step().step().step().step().step();
            $(let __planner @ _ = $crate::__plan!(@pair __planner $name);)*
            __planner.finish()
        }
    };
}

/// A value that is traced by the plan `P`.
#[repr(transparent)]
pub(crate) struct WithPlan<T, P>(T, PhantomData<fn() -> P>);

impl<T, P> WithPlan<T, P> {
    #[inline]
    pub(super) fn new(value: T) -> Self {
        Self(value, PhantomData)
    }
}

// SAFETY: a plan keeps the same rules.
unsafe impl<T: 'static, P: Plan<T> + 'static> Trace for WithPlan<T, P> {
    #[inline]
    fn trace(&self, tracer: &mut Tracer<'_>) {
        P::trace(&self.0, tracer);
    }

    #[inline]
    fn __finalize(&self, run: bool) -> bool {
        P::finalize(&self.0, run)
    }

    shape!(P::shape());
}
