//! What [`closure!`](crate::closure!) expands to.

use alloc::boxed::Box;

use super::boxed::Closure;
use crate::host::{View, WithPlan};
use crate::trace::plan::{Plan, Planned};
use crate::trace::planner::Planner;

const NOT_WHOLE: &str = "bug: a closure is larger than its captures";

/// The macro's word on what a closure captures.
pub struct Promise {
    view: View,
    size: usize,
}

impl Promise {
    /// # Safety
    ///
    /// The result goes to `attach` with a closure that captures a `C` by value.
    #[inline]
    pub unsafe fn captures<C: 'static, P: Plan<C> + 'static>(
        _: &C,
        _: impl FnOnce(Planner<C>) -> Planned<C, P>,
    ) -> Self {
        Self {
            view: View::of::<WithPlan<C, P>>(),
            size: size_of::<C>(),
        }
    }

    /// Completes the closure that the promise is about.
    #[inline]
    pub fn attach<F: ?Sized>(self, function: Box<F>) -> Closure<F> {
        assert!(size_of_val::<F>(&function) == self.size, "{NOT_WHOLE}");
        Closure {
            function,
            view: self.view,
        }
    }
}

/// Has every `F` traced as its captures, and returns `None`.
///
/// # Safety
///
/// `F` is a closure that captures a `C` by value.
#[cfg(feature = "std")]
#[inline]
pub unsafe fn register<C: 'static, P: Plan<C> + 'static, F: 'static>(
    _: &C,
    _: impl FnOnce(Planner<C>) -> Planned<C, P>,
) -> Option<F> {
    assert!(size_of::<F>() == size_of::<C>(), "{NOT_WHOLE}");
    // SAFETY: WHOLE, and the wrapper is transparent.
    unsafe { crate::host::registry::register_as::<F, WithPlan<C, P>>() };
    None
}

/// Calls the user's code. It comes last, so that the compiler knows its parameters' types.
#[inline(always)]
pub fn lend<C, A, R>(captures: &C, arguments: A, body: fn(&C, A) -> R) -> R {
    body(captures, arguments)
}

/// As `lend`, for `FnMut`.
#[inline(always)]
pub fn lend_mut<C, A, R>(captures: &mut C, arguments: A, body: fn(&mut C, A) -> R) -> R {
    body(captures, arguments)
}

/// As `lend`, for `FnOnce`.
#[inline(always)]
pub fn give<C, A, R>(captures: C, arguments: A, body: fn(C, A) -> R) -> R {
    body(captures, arguments)
}
