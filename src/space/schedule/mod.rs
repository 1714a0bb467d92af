//! When a collection is due, and how much of it. This is plain arithmetic on what collections report.
//!
//! Every rule ties work to what the program has allocated, and waiting to what is alive, both in bytes.
//! `docs/how-it-works.md` lists the rules, with what each one keeps.

mod old;
mod young;

use core::time::Duration;

use self::old::Old;
use self::young::Young;
use super::policy::Policy;
use crate::collect::Reading;
use crate::trace::Weight;

/// New objects are weighed once they are this many creations old, or at most twice that. At 1 MB
/// each, those not yet weighed and `YOUNG_BYTES` together stay under 64 MB.
pub(crate) const WEIGH_EVERY: u64 = 20;
const YOUNG_BYTES: u64 = 8 << 20;
/// What an object that could be weighed only in part is taken to own.
pub(crate) const PARTIAL_BYTES: u64 = 1 << 20;
/// What a typical object weighs, where objects and bytes must be compared.
const OBJECT_BYTES: u64 = 64;
/// An object is light up to this.
const LIGHT: Weight = Weight {
    work: 8,
    bytes: 256,
};
/// The young threshold starts early. It doubles or halves until one in [`SURVIVAL`] survives, within
/// limits. Waiting lets more objects die young, and the upper limits keep the pauses short.
const FIRST_THRESHOLD: usize = 32;
pub(crate) const USUAL_THRESHOLD: usize = 2048;
const MAX_THRESHOLD: usize = 32_768;
const MAX_THRESHOLD_MID_PASS: usize = 8192;
const SURVIVAL: usize = 8;
/// It stays below the usual one only while fewer than one in so many survive. Garbage is then freed,
/// and its memory used again, while that is still in the cache.
const RARE_SURVIVAL: usize = 64;
/// Work on a pass per new object, so that the pass ends before the heap has grown much more.
const STEP_RATIO: usize = 24;
/// A guess at the time for one visit, until a pause has been measured.
const FIRST_VISIT: Duration = Duration::from_nanos(100);

/// A space at one moment. No number of bytes is so large that a few of them could overflow.
#[derive(Clone, Copy, Default)]
pub(crate) struct Census {
    /// Tracked objects ever made.
    pub(crate) created: u64,
    pub(crate) young: usize,
    pub(crate) old: usize,
    /// The sum of its `ExternalBytes`.
    pub(crate) external: u64,
    /// What the thread has from a counting allocator, and how far that is above its lowest since the
    /// last young collection. Both are zero without one.
    pub(crate) allocated: u64,
    pub(crate) allocated_lately: u64,
    pub(crate) is_mid_pass: bool,
}

pub(crate) struct Schedule {
    pub(crate) policy: Policy,
    young: Young,
    old: Old,
    /// The young threshold, unless the policy has one.
    threshold: usize,
    min_threshold: usize,
    /// How many visits fit the pause target.
    visits_per_pause: Option<usize>,
}

impl Schedule {
    /// `min_threshold` is the fewest young objects that are worth what it costs to start a collection.
    pub(crate) fn new(min_threshold: usize) -> Self {
        Self {
            policy: Policy::manual(),
            young: Young::new(),
            old: Old::new(),
            threshold: FIRST_THRESHOLD,
            min_threshold,
            visits_per_pause: None,
        }
    }

    pub(crate) fn set_policy(&mut self, policy: Policy) {
        self.policy = policy;
        self.visits_per_pause = (policy.pause_target)
            .map(|target| saturate(target.as_nanos() / FIRST_VISIT.as_nanos()));
    }

    /// The number of young objects at which a collection is due.
    pub(crate) fn young_threshold(&self) -> usize {
        let for_pauses = (self.visits_per_pause).map(|visits| visits / (STEP_RATIO + 4) + 1);
        let threshold: usize = self.policy.young_threshold.unwrap_or(self.threshold);
        threshold.min(for_pauses.unwrap_or(1 << 30))
    }

    /// The same in bytes.
    pub(crate) fn young_bytes(&self, now: &Census) -> u64 {
        let for_limit: Option<u64> = self.policy.memory_limit.map(|limit| limit as u64 / 8);
        // Steps that cannot grow with the bytes must come more often.
        let for_pauses: Option<u64> = (self.visits_per_pause.filter(|_| now.is_mid_pass))
            .map(|visits| ((visits / STEP_RATIO) as u64).saturating_mul(OBJECT_BYTES));
        let least = |most: Option<u64>| most.unwrap_or(YOUNG_BYTES).clamp(1, YOUNG_BYTES);
        least(for_limit).min(least(for_pauses))
    }

    /// Hears what a lot of new objects weighs.
    pub(crate) fn note_weighed(&mut self, reading: &Reading) {
        self.young.note_weighed(reading);
    }

    /// Whether a young collection is due. Each step of a pass follows one.
    pub(crate) fn is_due(&self, now: &Census) -> bool {
        let threshold: usize = self.young_threshold();
        let is_late: bool = self.old.is_overdue(now, threshold)
            || self.policy.young_threshold.is_none() && self.young.is_stale(now);
        (self.young).is_due(now, threshold, self.young_bytes(now), is_late)
    }

    /// The value of `created` at which to ask again, if nothing is due now.
    pub(crate) fn next_check(&self, now: &Census) -> u64 {
        match self.young_threshold().saturating_sub(now.young) as u64 {
            room @ 1..WEIGH_EVERY => now.created + room,
            _ => now.created + WEIGH_EVERY,
        }
    }

    /// The work on a pass that goes with the young collection which is due.
    pub(crate) fn step_budget(&self, now: &Census) -> usize {
        // The objects that came before a pass need no step of it.
        let (young, least): (usize, usize) = if now.is_mid_pass {
            (
                now.young,
                self.threshold.clamp(self.min_threshold, USUAL_THRESHOLD),
            )
        } else {
            (now.young.min(MAX_THRESHOLD_MID_PASS), USUAL_THRESHOLD)
        };
        let least: usize = self.policy.young_threshold.unwrap_or(least);
        let objects: usize = (young.max(least)).max(saturate(self.young.bytes(now) / OBJECT_BYTES));
        let most: usize = self.visits_per_pause.unwrap_or(usize::MAX).max(STEP_RATIO);
        objects.saturating_mul(STEP_RATIO).min(most)
    }

    /// Hears of a young collection, and of the space `before` and `after` it.
    pub(crate) fn note_young(&mut self, before: &Census, after: &Census, reading: &Reading) {
        let survivors: u64 = after.old.saturating_sub(before.old) as u64;
        let was_overcounted: bool = self.young.overcounted(reading);
        (self.old).note_promoted(after, survivors, reading, was_overcounted);
        (self.young).note_collected(after, survivors, reading, self.young_bytes(after));
        let for_one_in = |objects: usize| saturate(survivors).saturating_mul(objects);
        let least: usize = for_one_in(RARE_SURVIVAL).clamp(self.min_threshold, USUAL_THRESHOLD);
        let wanted: usize = for_one_in(SURVIVAL).clamp(least, MAX_THRESHOLD);
        self.threshold = wanted.clamp(self.threshold / 2, self.threshold * 2);
    }

    /// Hears that a buffer is about to be added to `external` bytes.
    pub(crate) fn note_external(&mut self, external: u64) {
        self.young.note_external(external);
    }

    pub(crate) fn is_pass_due(&self, now: &Census) -> bool {
        self.old.growth(now) >= self.allowed_growth()
            || self.old.is_overdue(now, self.young_threshold())
    }

    fn allowed_growth(&self) -> u64 {
        let least: u64 = 2 * self.young_threshold().min(USUAL_THRESHOLD) as u64 * OBJECT_BYTES;
        scale(self.old.size(), u64::from(self.policy.growth), 256).max(least)
    }

    /// Hears of a step, or of a `whole` pass at once, and of the space afterwards.
    pub(crate) fn note_step(&mut self, now: &Census, reading: &Reading, whole: bool) {
        (self.old).note_step(now, reading, whole, self.allowed_growth());
        if whole {
            self.young.restart(now);
        } else if now.is_mid_pass {
            self.threshold = self.threshold.min(MAX_THRESHOLD_MID_PASS);
        }
    }

    /// Hears how long a scheduled pause of so many `visits` took. Those of a step are the slowest.
    pub(crate) fn note_pause(&mut self, pause: Duration, visits: u64, had_step: bool) {
        let (Some(target), Some(old)) = (self.policy.pause_target, &mut self.visits_per_pause)
        else {
            return;
        };
        if visits != 0 && !pause.is_zero() && (had_step || pause > target) {
            let fits: u128 = target.as_nanos().saturating_mul(visits.into()) / pause.as_nanos() / 2;
            // One odd pause must not decide it.
            *old = saturate(fits).clamp(*old / 2, old.saturating_add(*old / 4 + 1));
        }
    }

    /// Hears that no object is left to collect, and returns what they were taken to weigh.
    pub(crate) fn forget_objects(&mut self) -> u64 {
        self.old.forget_objects() + self.young.forget_objects()
    }

    /// Hears that objects which weighed `bytes` are old again. Any of them may be garbage by now.
    pub(crate) fn note_unfrozen(&mut self, bytes: u64) {
        self.old.note_unfrozen(bytes);
    }

    /// What the last pass found alive.
    pub(crate) fn live(&self) -> Weight {
        self.old.live()
    }

    /// The best guess at the bytes in the space, dead or alive.
    pub(crate) fn estimate(&self, now: &Census) -> u64 {
        let traced: u64 = self.live().bytes + self.old.traced_growth(now) + self.young.weighed();
        (traced + now.external).max(now.allocated)
    }
}

/// `amount * numerator / denominator`, which is as large as can be for a denominator of zero.
fn scale(amount: u64, numerator: u64, denominator: u64) -> u64 {
    let scaled: Option<u128> =
        (u128::from(amount) * u128::from(numerator)).checked_div(denominator.into());
    (scaled.and_then(|scaled| scaled.try_into().ok())).unwrap_or(u64::MAX)
}

fn saturate(count: impl TryInto<usize>) -> usize {
    count.try_into().unwrap_or(usize::MAX)
}
