//! What collections report.

use core::time::Duration;

/// The outcome of one step of a pass over the whole heap.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step {
    /// Tracked objects that this step freed.
    pub freed: usize,
    /// The pass has ended, and the next step begins another. Also true inside a collection, where a
    /// step does nothing, so that a loop over steps ends.
    pub finished: bool,
}

/// A space's population, and what its collections have done so far.
///
/// Pauses are zero where there is no clock: without `std`, and on `wasm32-unknown-unknown`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// Tracked objects made since the last collection.
    pub young: usize,
    /// All other tracked objects, unless they are frozen.
    pub old: usize,
    /// Tracked objects that [`freeze`](crate::ObjectSpace::freeze) has set aside.
    pub frozen: usize,
    /// What the schedule takes the objects to weigh, with all that they own, dead or alive. It is
    /// closest just after a full collection. Until a policy is set or a safe point is reached, it
    /// leaves out untracked objects and much else that holds no tracked pointer.
    pub bytes: usize,
    /// Young collections, full collections and steps.
    pub collections: u64,
    /// Tracked objects that these freed.
    pub freed: u64,
    /// How many times they traced an object.
    pub traced: u64,
    /// The work of that, and of weighing new objects: a unit for each object, each edge, each
    /// derived value and each slot of a collection.
    pub work: u64,
    /// The time that they took, destructors included.
    pub total_pause: Duration,
    /// The longest that one call took.
    pub longest_pause: Duration,
}
