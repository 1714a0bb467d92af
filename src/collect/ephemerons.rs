//! The door through which weak maps take part in a collection.
//!
//! An ephemeron is an object that is reachable only if its key is too. A thread that has none runs
//! none of this.

use core::any::Any;

use super::meter::Meter;
use super::trial::{Outcome, Trial};
use crate::object::{Context, Tracked};
use crate::trace::Scope;

/// The ephemerons of one thread. An `event` is what one of them has told its tracer of itself.
pub(crate) trait Ephemerons {
    fn is_empty(&self) -> bool;

    /// How far tracers must look to find every edge to a tracked key.
    fn scope(&self) -> Scope;

    /// Runs `trial` with a traversal that knows them.
    fn run(&self, trial: Trial<'_>, meter: &mut Meter) -> Outcome;

    /// Has the ephemeron report no edges, unless its key is known to be marked. If so, returns it.
    fn postpone(&self, event: &dyn Any, is_unmarked: &dyn Fn(Tracked) -> bool) -> Option<Tracked>;

    /// Calls `visit` with each ephemeron of `key`. That must run no user code.
    fn for_each_of(&self, key: Tracked, visit: &mut dyn FnMut(Tracked));

    #[cfg(feature = "std")]
    fn as_any(&self) -> &dyn Any;
}

/// Calls `f` with the thread's, if it has ever had any.
#[inline]
pub(crate) fn with_ephemerons<R>(f: impl FnOnce(Option<&dyn Ephemerons>) -> R) -> R {
    let context = Context::find();
    let state = (context.as_ref()).and_then(|context| context.weak_state.get()?.downcast_ref());
    f(state.map(|state: &alloc::boxed::Box<dyn Ephemerons>| &**state))
}
