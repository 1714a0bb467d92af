//! Finding and destroying garbage. Nothing here decides when.
//!
//! Only a [`trial`] frees anything, and it is exact on any set of objects, so soundness rests on it
//! and on [`garbage`]. A [`pass`] narrows a large heap down to the few objects worth a trial. It may
//! run in steps, and may be wrong about what the program changed in between.

mod collector;
mod ephemerons;
pub(crate) mod fault;
mod garbage;
mod meter;
mod pass;
mod scale;
mod shutdown;
mod trial;
mod trials;

pub(crate) use collector::{Collection, Collector};
#[cfg(feature = "std")]
pub(crate) use ephemerons::{Ephemerons, with_ephemerons};
pub(crate) use meter::{Meter, Reading};
#[cfg(feature = "std")]
pub(crate) use trial::{Outcome, Traversal, Trial, run as run_trial};
