//! Finding and destroying garbage. Nothing here decides when.
//!
//! Only a [`trial`] frees anything, and it is exact on any set of objects, so soundness rests on it
//! alone. A [`pass`] narrows a large heap down to the few objects worth a trial. It may run in
//! steps, and may be wrong about what the program changed in between.

mod collector;
mod custody;
#[cfg(feature = "std")]
mod dependents;
mod dock;
#[cfg(feature = "std")]
mod entries;
pub(crate) mod fault;
mod local;
mod nominate;
mod pass;
#[cfg(feature = "inspect")]
pub(crate) mod standstill;
mod teardown;
pub(crate) mod trial;

pub(crate) use collector::{Collection, Collector};
pub(crate) use teardown::collect_to_the_end;
