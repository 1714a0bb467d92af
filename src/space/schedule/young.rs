//! When a young collection is due.
//!
//! Weighing cannot tell a new table from one that has only moved into a new object. A collection can,
//! since it finds a moved one once. After that the next must wait until new objects have paid for it.
//! If wide objects stop coming, collections may go on early, for as long as each one is cheap.

use core::mem;

use super::{Census, LIGHT, OBJECT_BYTES, PARTIAL_BYTES, USUAL_THRESHOLD, YOUNG_BYTES, scale};
use crate::collect::Reading;

/// The work that one new object pays for, where nothing shows that the program has done more.
const WORK_PER_CREATION: u64 = 4;
/// Objects may grow after they are weighed. So a few young ones are collected after this many
/// creations, and more when there have been sixteen for each.
const MIN_PATIENCE: u64 = 1024;
/// Wide objects have stopped coming once so many lots in a row were weighed in full.
const NARROW_LOTS: u64 = 8;

#[derive(Default)]
pub(super) struct Young {
    /// The space after the last young collection.
    start: Census,
    /// What new objects were seen to own since, and the part of that which cannot have been moved.
    weighed: u64,
    surely_new: u64,
    partly_weighed: u64,
    /// The bytes of the last collection's survivors, and those of the largest.
    survivor_bytes: u64,
    heaviest_survivor: u64,
    /// The work of recent survivors beyond that of light objects, less what creations have paid since.
    heavy_work: u64,
    /// The values of `created` before which the number of objects, and their weight, count for nothing.
    count_waits_for: u64,
    weight_waits_for: u64,
    narrow_lots: u64,
    /// No collection during this wait has met a wide survivor.
    may_go_early: bool,
    /// After how many creations garbage is expected to have filled the young generation.
    patience: u64,
}

impl Young {
    pub(super) fn new() -> Self {
        Self {
            patience: MIN_PATIENCE,
            ..Self::default()
        }
    }

    pub(super) fn note_weighed(&mut self, reading: &Reading) {
        self.weighed += reading.live.bytes;
        let is_larger: bool = reading.heaviest.bytes > 2 * self.heaviest_survivor;
        let beyond_survivors: u64 = reading.live.bytes.saturating_sub(self.survivor_bytes);
        // Those that could be weighed only in part may be as large as the one that could.
        let larger: u64 = u64::from(is_larger) * (1 + reading.partly_weighed);
        self.surely_new += beyond_survivors.max(larger * reading.heaviest.bytes);
        self.partly_weighed += reading.partly_weighed;
        self.narrow_lots = u64::from(reading.partly_weighed == 0) * (self.narrow_lots + 1);
    }

    /// Buffers that were freed must not pay for new ones.
    pub(super) fn note_external(&mut self, external: u64) {
        self.start.external = self.start.external.min(external);
    }

    pub(super) fn weighed(&self) -> u64 {
        self.weighed
    }

    fn suspected(&self) -> u64 {
        self.weighed + self.partly_weighed * PARTIAL_BYTES
    }

    fn external(&self, now: &Census) -> u64 {
        now.external.saturating_sub(self.start.external)
    }

    pub(super) fn bytes(&self, now: &Census) -> u64 {
        (self.weighed + self.external(now)).max(now.allocated_lately)
    }

    /// Whether so many objects have been made that those still young may have grown unseen.
    pub(super) fn is_stale(&self, now: &Census) -> bool {
        let patience: u64 = self.patience.min(MIN_PATIENCE.max(16 * now.young as u64));
        now.young != 0 && now.created - self.start.created >= patience.max(1)
    }

    /// The thresholds are in `objects` and `bytes`. If it `is_late`, it is as if the first were reached.
    pub(super) fn is_due(&self, now: &Census, objects: usize, bytes: u64, is_late: bool) -> bool {
        // A large survivor that moves on must be seen twice, so that the next collection can tell.
        let moved: u64 =
            u64::from(self.heaviest_survivor > YOUNG_BYTES / 4) * self.survivor_bytes / 4 * 5;
        let may_count: bool = now.created >= self.count_waits_for
            || self.may_go_early && self.narrow_lots >= NARROW_LOTS;
        (is_late || now.young >= objects) && may_count
            || self.suspected() >= bytes.max(moved) && now.created >= self.weight_waits_for
            || self.surely_new >= bytes.max(moved)
            || now.allocated_lately >= bytes
            || self.external(now) / OBJECT_BYTES >= objects.max(USUAL_THRESHOLD) as u64
    }

    /// Whether a collection has found much less than weighing had added up.
    pub(super) fn overcounted(&self, reading: &Reading) -> bool {
        self.suspected() > (reading.live + reading.garbage).bytes / 5 * 6
    }

    pub(super) fn note_collected(
        &mut self,
        now: &Census,
        survivors: u64,
        reading: &Reading,
        bytes: u64,
    ) {
        let heavy_work: u64 = reading.live.work.saturating_sub(survivors * LIGHT.work);
        let was_moved: bool = self.overcounted(reading);
        let creations: u64 = now.created - self.start.created;
        let repeated: u64 = if was_moved {
            heavy_work
        } else {
            heavy_work.min(self.heavy_work)
        };
        if now.created < self.count_waits_for && self.narrow_lots >= NARROW_LOTS {
            self.may_go_early &= heavy_work <= MIN_PATIENCE;
            self.count_waits_for += heavy_work / WORK_PER_CREATION;
            if was_moved || self.weight_waits_for != 0 {
                self.weight_waits_for = self.count_waits_for;
            }
        } else {
            let paid_at: u64 = now.created + repeated / WORK_PER_CREATION;
            (self.count_waits_for, self.may_go_early) = (paid_at, true);
            self.weight_waits_for = if was_moved { paid_at } else { 0 };
        }
        // A table may stay put for some collections before it moves again.
        let unpaid: u64 = self
            .heavy_work
            .saturating_sub(creations * WORK_PER_CREATION);
        (self.heavy_work, self.survivor_bytes) = (heavy_work.max(unpaid), reading.live.bytes);
        self.heaviest_survivor = reading.heaviest.bytes;

        // Garbage is expected at the last rate, and patience comes back by doubling.
        let expected: u64 = scale(creations, bytes, reading.garbage.bytes);
        self.patience = expected.min(self.patience.max(2 * creations));
        self.restart(now);
    }

    pub(super) fn restart(&mut self, now: &Census) {
        self.start = *now;
        self.forget_objects();
    }

    /// Returns what they weighed.
    pub(super) fn forget_objects(&mut self) -> u64 {
        (self.surely_new, self.partly_weighed) = (0, 0);
        mem::take(&mut self.weighed)
    }
}
