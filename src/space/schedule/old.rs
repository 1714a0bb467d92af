//! When a pass over the whole heap is due.

use core::mem;

use super::{Census, LIGHT, OBJECT_BYTES, USUAL_THRESHOLD, WEIGH_EVERY, saturate, scale};
use crate::collect::Reading;
use crate::trace::Weight;

/// A pass is due after this many times the live objects have been made, even with no growth.
const TURNOVER: u64 = 8;

/// Objects that young collections have made old.
#[derive(Clone, Copy, Default)]
struct Promoted {
    objects: u64,
    /// Up to a light object's bytes for each, which are taken to be gone when their number falls.
    light_bytes: u64,
    /// The rest, which count until the next pass.
    heavy_bytes: u64,
}

#[derive(Default)]
pub(super) struct Old {
    /// The space at the end of the last pass, and what that found alive.
    start: Census,
    live: Weight,
    live_objects: usize,
    promoted: Promoted,
    /// What the pass in progress has found, and the part of `promoted` that it does not examine.
    marked: Weight,
    garbage_bytes: u64,
    promoted_mid_pass: Promoted,
    /// The value of `created` at its last step.
    stepped_at: u64,
    /// After how many creations garbage is expected to have doubled the heap.
    patience: u64,
    /// Passes in a row that found next to nothing.
    idle_passes: u32,
    /// One of those was brought on by heavy objects, which may be one buffer that keeps moving.
    doubts_heavy: bool,
}

impl Old {
    pub(super) fn new() -> Self {
        Self {
            patience: u64::MAX,
            ..Self::default()
        }
    }

    pub(super) fn live(&self) -> Weight {
        self.live
    }

    /// The live bytes that growth is measured against. A slot counts as four at least.
    pub(super) fn size(&self) -> u64 {
        (self.live.bytes.max(4 * self.live.work) + self.start.external).max(self.start.allocated)
    }

    /// Hears of so many survivors, and whether weighing had `overcounted` them.
    pub(super) fn note_promoted(
        &mut self,
        now: &Census,
        objects: u64,
        reading: &Reading,
        overcounted: bool,
    ) {
        let moved: u64 = u64::from(overcounted && self.doubts_heavy) * reading.heaviest.bytes;
        let bytes: u64 = reading.live.bytes.saturating_sub(moved);
        let light_bytes: u64 = bytes.min(objects * LIGHT.bytes);
        let mid_pass: Option<&mut Promoted> =
            now.is_mid_pass.then_some(&mut self.promoted_mid_pass);
        for promoted in mid_pass.into_iter().chain([&mut self.promoted]) {
            promoted.objects += objects;
            promoted.light_bytes += light_bytes;
            promoted.heavy_bytes += bytes - light_bytes;
        }
        // Buffers that were freed must not pay for new ones.
        self.start.external = self.start.external.min(now.external);
        self.start.allocated = self.start.allocated.min(now.allocated);
    }

    /// The bytes that tracing has seen become old since the last pass.
    pub(super) fn traced_growth(&self, now: &Census) -> u64 {
        let promoted: &Promoted = &self.promoted;
        let each: u64 =
            (promoted.light_bytes.checked_div(promoted.objects)).unwrap_or(OBJECT_BYTES);
        now.old.saturating_sub(self.live_objects) as u64 * each + promoted.heavy_bytes
    }

    pub(super) fn growth(&self, now: &Census) -> u64 {
        let external: u64 = now.external.saturating_sub(self.start.external);
        (self.traced_growth(now) + external).max(now.allocated.saturating_sub(self.start.allocated))
    }

    /// Whether a pass must begin or go on, even if every new object dies by its count.
    pub(super) fn is_overdue(&self, now: &Census, young_threshold: usize) -> bool {
        if now.is_mid_pass {
            return now.created - self.stepped_at >= young_threshold as u64;
        }
        let objects: u64 = self.live_objects.max(young_threshold).max(USUAL_THRESHOLD) as u64;
        let turnover: u64 = (TURNOVER * objects).max(2 * self.live.work);
        let relaxed: u64 = turnover << self.idle_passes.saturating_sub(1).min(2);
        now.created - self.start.created >= relaxed.min(self.patience)
    }

    /// The heap was `allowed` to grow by so many bytes before this pass.
    pub(super) fn note_step(&mut self, now: &Census, reading: &Reading, whole: bool, allowed: u64) {
        if whole || reading.is_restarted {
            (self.marked, self.promoted_mid_pass) = Default::default();
        }
        self.marked += reading.live;
        self.garbage_bytes += reading.garbage.bytes;
        self.stepped_at = now.created;
        if now.is_mid_pass {
            return;
        }

        let found: u64 = self.garbage_bytes + self.marked.bytes.saturating_sub(self.live.bytes);
        let is_idle: bool = found < allowed / 4;
        let creations: u64 = now.created - self.start.created;
        *self = Self {
            start: *now,
            live: self.marked,
            live_objects: (now.old).saturating_sub(saturate(self.promoted_mid_pass.objects)),
            promoted: self.promoted_mid_pass,
            stepped_at: now.created,
            patience: scale(creations, allowed.saturating_mul(2), self.garbage_bytes)
                .max(WEIGH_EVERY),
            idle_passes: u32::from(is_idle) * self.idle_passes.saturating_add(1),
            doubts_heavy: is_idle
                && (self.doubts_heavy || self.promoted.heavy_bytes >= allowed / 2),
            ..Self::default()
        };
    }

    /// Returns what they weighed.
    pub(super) fn forget_objects(&mut self) -> u64 {
        let (live, promoted) = (mem::take(&mut self.live), mem::take(&mut self.promoted));
        (self.live_objects, self.marked, self.promoted_mid_pass) = Default::default();
        live.bytes + promoted.light_bytes + promoted.heavy_bytes
    }

    pub(super) fn note_unfrozen(&mut self, bytes: u64) {
        self.promoted.heavy_bytes += bytes;
    }
}
