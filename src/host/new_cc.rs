//! Objects whose values are not `Trace`, but could be fields of a derived type.

use super::WithPlan;
use crate::cc::Cc;
use crate::trace::plan::{Plan, Planned};
use crate::trace::planner::Planner;

/// [`Cc::new`] for anything that `#[derive(Trace)]` takes as a field. With `sync:` before the value
/// it makes a `sync::Cc`.
///
/// A `Cc` to a type that is not a [`Pointee`](crate::Pointee) is not `Trace`, and nor is a container
/// of such pointers. This macro traces one all the same:
///
/// ```
/// use cyclecut::{Cc, Trace, collect_thread_cycles, new_cc, unsize};
/// use std::cell::RefCell;
///
/// trait Widget {}
/// type Children = Cc<RefCell<Vec<Cc<RefCell<dyn Widget>>>>>;
///
/// #[derive(Trace)]
/// struct Panel(Children);
/// impl Widget for Panel {}
///
/// let children: Children = new_cc!(RefCell::default());
/// let panel = Cc::new(RefCell::new(Panel(children.clone())));
/// children.borrow_mut().push(unsize!(panel));
/// drop(children);
/// assert_eq!(collect_thread_cycles(), 2);
/// ```
///
/// The value's type must be known where the macro stands, from the value or from what is expected.
#[macro_export]
macro_rules! new_cc {
    (sync: $value:expr $(,)?) => {
        $crate::sync::Cc::__new_planned($value, $crate::__plan!())
    };
    ($value:expr $(,)?) => {
        $crate::Cc::__new_planned($value, $crate::__plan!())
    };
}

macro_rules! new_planned {
    ($($pointer:ident)::+ $(, $bound:ident)*) => {
        impl<T: $($bound +)* 'static> $($pointer)::+<T> {
            #[doc(hidden)]
            #[inline]
            pub fn __new_planned<P: Plan<T> + 'static>(
                value: T,
                _: impl FnOnce(Planner<T>) -> Planned<T, P>,
            ) -> Self {
                let object = $($pointer)::+::new(WithPlan::<T, P>::new(value));
                // SAFETY: the wrapper is transparent, and has no destructor of its own.
                unsafe { Self::from_raw($($pointer)::+::into_raw(object).cast()) }
            }
        }
    };
}

new_planned!(Cc);
#[cfg(feature = "sync")]
new_planned!(crate::sync::Cc, Send, Sync);
