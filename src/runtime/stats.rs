//! What a heap has done so far.

use core::time::Duration;

/// The counters of one heap. Sizes of objects include their headers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// Collections of the nursery alone.
    pub young_collections: u64,
    /// Collections of the whole heap.
    pub full_collections: u64,
    /// The size of all objects ever allocated.
    pub allocated_bytes: u64,
    /// The size of all objects ever moved.
    pub copied_bytes: u64,
    /// The size of the objects that survived the last full collection.
    pub live_bytes: usize,
    /// The memory now held from the provider.
    pub heap_bytes: usize,
    /// The highest that `heap_bytes` has been.
    pub peak_heap_bytes: usize,
    /// The time spent in all collections.
    pub total_pause: Duration,
    /// The longest young collection.
    pub max_young_pause: Duration,
    /// The longest full collection.
    pub max_full_pause: Duration,
}

/// How much of the heap a collection covers.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Scope {
    Young,
    Full,
}

impl Stats {
    pub(super) fn record_collection(&mut self, scope: Scope, pause: Duration) {
        let (count, longest) = match scope {
            Scope::Young => (&mut self.young_collections, &mut self.max_young_pause),
            Scope::Full => (&mut self.full_collections, &mut self.max_full_pause),
        };
        *count += 1;
        *longest = pause.max(*longest);
        self.total_pause += pause;
    }
}
