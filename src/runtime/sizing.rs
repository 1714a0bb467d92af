//! How large the nursery is, and when the old space is due for a collection.

use super::evacuate::Evacuation;
use super::options::Options;
use super::traits::OBJECT_ALIGN;

/// Fits the second-level cache of most processors.
const MIN_NURSERY: usize = 1 << 20;
/// The nursery may grow to this much however little is live...
const FREE_NURSERY: usize = 2 << 20;
/// ...and to half of the old space up to this much, which bounds a young pause.
const MAX_NURSERY: usize = 32 << 20;
/// The nursery doubles when more than one part in this many survives...
const GROW_ABOVE: usize = 16;
/// ...and halves when less than one part in this many does.
const SHRINK_BELOW: usize = 128;
/// The least that the old space grows between two full collections, unless the limit comes first.
const MIN_OLD_GROWTH: usize = 2 << 20;

pub(super) struct Sizing {
    is_fixed: bool,
    /// The size that the nursery has when the limit allows it.
    wanted_nursery: usize,
    /// The least that pays for walking the roots. It has no upper bound, as the pause for that walk
    /// has none.
    root_cost: usize,
    nursery: usize,
    /// What was live after the last full collection, and all that has been promoted since.
    old_bytes: usize,
    full_threshold: usize,
    limit: usize,
}

impl Sizing {
    pub(super) fn new(options: &Options, limit: usize) -> Self {
        let is_fixed = options.nursery_bytes != 0;
        let mut sizing = Self {
            is_fixed,
            wanted_nursery: if is_fixed {
                options.nursery_bytes
            } else {
                MIN_NURSERY
            },
            root_cost: 0,
            nursery: 0,
            old_bytes: 0,
            full_threshold: 0,
            limit,
        };
        sizing.after_full_collection(0);
        sizing.fit_nursery(limit);
        sizing
    }

    /// How much may be allocated before the next collection.
    pub(super) fn nursery(&self) -> usize {
        self.nursery
    }

    pub(super) fn full_collection_is_due(&self) -> bool {
        self.old_bytes > self.full_threshold
    }

    /// The idle memory that is worth keeping, since it will be wanted before the next full
    /// collection.
    pub(super) fn upcoming_need(&self) -> usize {
        let promotions = self.full_threshold.saturating_sub(self.old_bytes);
        promotions.saturating_add(self.nursery)
    }

    /// Takes in what evacuating `allocated` bytes of young objects cost.
    pub(super) fn after_evacuation(&mut self, allocated: usize, outcome: &Evacuation) {
        self.old_bytes += outcome.copied_bytes + outcome.large_bytes;
        if self.is_fixed {
            return;
        }
        self.root_cost = outcome.root_cost;
        // A collection that was asked for early says little about a full nursery.
        if allocated < self.nursery / 2 {
            return;
        }
        let work = outcome.copied_bytes + outcome.entry_slots * size_of::<usize>();
        if work > allocated / GROW_ABOVE {
            self.wanted_nursery *= 2;
        } else if work < allocated / SHRINK_BELOW {
            self.wanted_nursery /= 2;
        }
    }

    pub(super) fn after_full_collection(&mut self, live_bytes: usize) {
        // Stop short of the limit, to leave room for a nursery and for copies of its survivors.
        let headroom = (self.limit - live_bytes) / 2;
        self.old_bytes = live_bytes;
        self.full_threshold = live_bytes + live_bytes.max(MIN_OLD_GROWTH).min(headroom);
    }

    /// Sizes the next nursery so that all of it could be copied within `available` bytes.
    pub(super) fn fit_nursery(&mut self, available: usize) {
        if !self.is_fixed {
            let largest = (self.old_bytes / 2).clamp(FREE_NURSERY, MAX_NURSERY);
            self.wanted_nursery = self.wanted_nursery.clamp(MIN_NURSERY, largest);
        }
        let nursery = self.wanted_nursery.max(self.root_cost).min(available / 2);
        self.nursery = nursery.max(1).next_multiple_of(OBJECT_ALIGN);
    }
}
