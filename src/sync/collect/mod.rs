//! Finding and destroying garbage while other threads run. Nothing here decides when.
//!
//! A collection [`scan`]s its objects into a [`graph`], one at a time and keeping no lock, and
//! [`mark`]s what the roots reach. That copy may be wrong, and frees nothing. The rest are the
//! candidates. They are split into [`batches`], and a [`trial`] of each decides exactly. So soundness
//! rests on the trial and the [`teardown`] alone, and only candidates ever wait for them.

mod batches;
mod collection;
mod collector;
mod ending;
mod ephemerons;
mod graph;
mod held_locks;
mod mark;
mod orphans;
mod outcome;
mod pass;
mod scale;
mod scan;
mod strong_components;
mod teardown;
mod trial;

#[cfg(feature = "inspect")]
pub(crate) use held_locks::HeldLocks;
pub(super) use orphans::Orphans;
pub(super) use scale::weigh_newest;
pub(super) use {collector::Collector, outcome::Outcome};
