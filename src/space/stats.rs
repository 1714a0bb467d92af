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
    /// All other tracked objects.
    pub old: usize,
    /// Young collections, full collections and steps.
    pub collections: u64,
    /// Tracked objects that these freed.
    pub freed: u64,
    /// The time that they took, destructors included.
    pub total_pause: Duration,
    /// The longest that one call took.
    pub longest_pause: Duration,
}

/// Starts a stopwatch, which the result reads.
pub(super) fn stopwatch() -> impl FnOnce() -> Duration {
    #[cfg(all(
        feature = "std",
        not(all(target_family = "wasm", target_os = "unknown"))
    ))]
    {
        let start = std::time::Instant::now();
        move || start.elapsed()
    }
    #[cfg(not(all(
        feature = "std",
        not(all(target_family = "wasm", target_os = "unknown"))
    )))]
    {
        || Duration::ZERO
    }
}
