//! When a collection is due, and how much of it. This is plain arithmetic on what collections report.
//!
//! Every rule ties work to what the program has allocated, and waiting to what is alive, both in bytes.
//! `docs/how-it-works.md` lists the rules, with what each one keeps.

use core::time::Duration;

use super::policy::Policy;
use crate::collect::Reading;
use crate::trace::Weight;

/// New objects are weighed once they are this many creations old, or at most twice that. At 1 MB
/// each, those not yet weighed and `YOUNG_BYTES` together stay under 64 MB.
pub(crate) const WEIGH_EVERY: u64 = 20;
const YOUNG_BYTES: u64 = 8 << 20;
/// What a typical object weighs, where objects and bytes must be compared.
const OBJECT_BYTES: u64 = 64;
/// Objects that weigh no more than this on average are taken to be gone when their number falls.
const LIGHT_BYTES: u64 = 256;
/// The work of tracing such an object.
const LIGHT_WORK: u64 = 8;
/// The young threshold starts early, and doubles until it is an eighth of the live objects, within
/// limits. Waiting lets more objects die by their counts, and the upper limit keeps the pause short.
const FIRST_THRESHOLD: usize = 32;
const MIN_THRESHOLD: usize = 2048;
const MAX_THRESHOLD: usize = 8192;
/// Work on a pass per new object, so that the pass ends before the heap has grown much more.
const STEP_RATIO: usize = 24;
/// The work that one new object pays for, where nothing shows that the program has done more.
const WORK_PER_CREATION: u64 = 4;
/// A pass is due after this many times the live objects have been made, even with no growth.
const TURNOVER: u64 = 8;
/// A guess at the time for one visit, until a pause has been measured.
const FIRST_VISIT: Duration = Duration::from_nanos(100);

/// A space at one moment.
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

/// What has happened since the last young collection.
#[derive(Clone, Copy, Default)]
struct Young {
    start: Census,
    /// What new objects were seen to own: the heaviest of each lot, which may be one buffer moved
    /// from object to object, and all the rest.
    heaviest_bytes: u64,
    other_bytes: u64,
    /// Values of `created`. Until the first, only `other_bytes` can bring a collection on.
    not_before: u64,
    deadline: u64,
}

/// What has happened since the end of the last pass.
#[derive(Clone, Copy, Default)]
struct Old {
    start: Census,
    /// What that pass found alive.
    live: Weight,
    live_objects: usize,
    promoted: Promoted,
    /// What the pass in progress has found, and the part of `promoted` that it does not examine.
    marked: Weight,
    garbage_bytes: u64,
    promoted_mid_pass: Promoted,
    /// The value of `created` at which a pass is due in any case.
    deadline: u64,
}

#[derive(Clone, Copy, Default)]
struct Promoted {
    objects: u64,
    bytes: u64,
    /// The part of `bytes` beyond [`LIGHT_BYTES`] an object.
    heavy_bytes: u64,
}

pub(crate) struct Schedule {
    pub(crate) policy: Policy,
    young: Young,
    old: Old,
    ramp: usize,
    /// How many creations may go by between two young collections.
    patience: u64,
    /// How far one survivor outweighed all other heavy objects in the last young collection, as work.
    dominance: u64,
    /// Passes in a row that found next to nothing. Each doubles the patience with signs that may be false.
    idle_passes: u32,
    /// How many visits fit the pause target.
    visits_per_pause: Option<usize>,
}

impl Schedule {
    pub(crate) fn new() -> Self {
        let mut schedule = Self {
            policy: Policy::manual(),
            young: Young::default(),
            old: Old::default(),
            ramp: FIRST_THRESHOLD,
            patience: MIN_THRESHOLD as u64,
            dominance: 0,
            idle_passes: 0,
            visits_per_pause: None,
        };
        schedule.old.deadline = schedule.turnover();
        schedule.young.deadline = schedule.old.deadline;
        schedule
    }

    pub(crate) fn set_policy(&mut self, policy: Policy) {
        self.policy = policy;
        // An early start must not cut short a threshold that the user has chosen.
        let threshold: u64 = policy.young_threshold.unwrap_or(0) as u64;
        self.patience = self.patience.max(threshold.saturating_mul(TURNOVER));
        if threshold != 0 {
            let earliest: u64 = self.young.start.created.saturating_add(self.patience);
            self.young.deadline = self.young.deadline.max(earliest);
            self.old.deadline = self.old.deadline.max(earliest);
        }
        self.visits_per_pause = (policy.pause_target)
            .map(|target| saturate(target.as_nanos() / FIRST_VISIT.as_nanos()));
    }

    /// The number of young objects at which a collection is due.
    pub(crate) fn young_threshold(&self) -> usize {
        let usual: usize = (self.old.live_objects / 8).clamp(MIN_THRESHOLD, MAX_THRESHOLD);
        let threshold: usize = self.policy.young_threshold.unwrap_or(usual.min(self.ramp));
        (self.visits_per_pause).map_or(threshold, |visits| {
            threshold.min(visits / (STEP_RATIO + 4) + 1)
        })
    }

    /// The same in bytes.
    pub(crate) fn young_bytes(&self, now: &Census) -> u64 {
        let for_limit: Option<u64> = self.policy.memory_limit.map(|limit| limit as u64 / 8);
        // Steps that cannot grow with the bytes must come more often.
        let for_pauses: Option<u64> = (self.visits_per_pause.filter(|_| now.is_mid_pass))
            .map(|visits| ((visits / STEP_RATIO) as u64).saturating_mul(OBJECT_BYTES));
        (for_limit.into_iter().chain(for_pauses))
            .fold(YOUNG_BYTES, |bytes, most| bytes.min(most.max(1)))
    }

    /// Hears what a lot of new objects weighs.
    pub(crate) fn note_weighed(&mut self, reading: &Reading) {
        self.young.heaviest_bytes += reading.heaviest.bytes;
        self.young.other_bytes += reading.live.bytes - reading.heaviest.bytes;
    }

    /// Whether a young collection is due.
    pub(crate) fn is_due(&self, now: &Census) -> bool {
        let (young, bytes): (&Young, u64) = (&self.young, self.young_bytes(now));
        let threshold: u64 = self.young_threshold() as u64;
        let is_certain: bool = young.other_bytes.max(now.allocated_lately) >= bytes
            || self.young_external(now) / OBJECT_BYTES >= threshold.max(MIN_THRESHOLD as u64);
        let is_likely: bool = now.young as u64 >= threshold
            || young.other_bytes + young.heaviest_bytes >= bytes
            || now.created >= young.deadline;
        is_certain || is_likely && now.created >= young.not_before
    }

    /// The value of `created` at which to ask again, if nothing is due now.
    pub(crate) fn next_check(&self, now: &Census) -> u64 {
        let room: usize = self.young_threshold().saturating_sub(now.young);
        now.created
            + if room == 0 {
                WEIGH_EVERY
            } else {
                WEIGH_EVERY.min(room as u64)
            }
    }

    /// The work on a pass that goes with the young collection which is due.
    pub(crate) fn step_budget(&self, now: &Census) -> usize {
        let bytes: u64 = self.young_seen(now).max(now.allocated_lately);
        let objects: usize = (now.young.max(saturate(bytes / OBJECT_BYTES)))
            .max(self.policy.young_threshold.unwrap_or(MIN_THRESHOLD));
        let budget: usize = objects.saturating_mul(STEP_RATIO);
        (self.visits_per_pause).map_or(budget, |visits| budget.min(visits.max(STEP_RATIO)))
    }

    /// Hears of a young collection, of the space `before` and `after` it.
    pub(crate) fn note_young(&mut self, before: &Census, after: &Census, reading: &Reading) {
        let (objects, bytes) = (
            after.old.saturating_sub(before.old) as u64,
            reading.live.bytes,
        );
        let counted: usize = if after.is_mid_pass { 2 } else { 1 };
        for promoted in [&mut self.old.promoted, &mut self.old.promoted_mid_pass]
            .into_iter()
            .take(counted)
        {
            promoted.objects += objects;
            promoted.bytes += bytes;
            promoted.heavy_bytes += bytes.saturating_sub(objects * LIGHT_BYTES);
        }

        // One table that keeps moving into new objects is not new each time, and pays for no work.
        let as_work = |weight: Weight| weight.work.max(weight.bytes / OBJECT_BYTES);
        let heaviest: u64 = as_work(reading.heaviest);
        let others: u64 = as_work(reading.live + reading.garbage).saturating_sub(heaviest);
        let dominance: u64 =
            heaviest.saturating_sub(others.saturating_sub(reading.visits * LIGHT_WORK));
        let wait: u64 = dominance.min(self.dominance) / WORK_PER_CREATION;
        self.dominance = dominance;

        // Objects may have grown after they were weighed, so garbage is expected at the last rate too.
        let creations: u64 = after.created - self.young.start.created;
        let expected: u64 = scale(creations, self.young_bytes(after), reading.garbage.bytes);
        self.ramp = (self.ramp * 2).min(MAX_THRESHOLD);
        let longest: u64 =
            TURNOVER.saturating_mul(self.young_threshold().max(MAX_THRESHOLD) as u64);
        self.patience = (expected.min(self.patience.max(2 * creations))).clamp(1, longest);
        self.restart_young(after);
        self.young.not_before = after.created + wait;
    }

    fn restart_young(&mut self, now: &Census) {
        self.young = Young {
            start: *now,
            deadline: now
                .created
                .saturating_add(self.patience)
                .min(self.old.deadline),
            ..Young::default()
        };
        // Old buffers that were freed must not pay for new ones.
        self.old.start.external = self.old.start.external.min(now.external);
        self.old.start.allocated = self.old.start.allocated.min(now.allocated);
    }

    /// Hears that a buffer is about to be added to `external` bytes.
    pub(crate) fn note_external(&mut self, external: u64) {
        self.young.start.external = self.young.start.external.min(external);
    }

    pub(crate) fn is_pass_due(&self, now: &Census) -> bool {
        let Old {
            start, promoted, ..
        } = &self.old;
        let external: u64 = now.external.saturating_sub(start.external);
        let traced: u64 =
            self.light_growth(now) + (promoted.heavy_bytes >> self.idle_passes.saturating_sub(2));
        let allocated: u64 = now.allocated.saturating_sub(start.allocated);
        (traced + external).max(allocated) >= self.allowed_growth()
            || now.created >= self.old.deadline
    }

    /// Hears of a step, or of a `whole` pass at once, and of the space afterwards.
    pub(crate) fn note_step(&mut self, now: &Census, reading: &Reading, whole: bool) {
        if whole {
            (self.old.marked, self.old.promoted_mid_pass) = Default::default();
        }
        self.old.marked += reading.live + reading.leaves;
        self.old.garbage_bytes += reading.garbage.bytes;
        if now.is_mid_pass {
            // The pass must go on even if every new object dies by its count.
            self.old.deadline = now.created + self.young_threshold() as u64;
            self.young.deadline = self.young.deadline.min(self.old.deadline);
            return;
        }

        let last: Old = self.old;
        let found: u64 = last.garbage_bytes + last.marked.bytes.saturating_sub(last.live.bytes);
        let is_idle: bool = found < self.allowed_growth() / 4;
        self.idle_passes = if is_idle {
            (self.idle_passes + 1).min(32)
        } else {
            0
        };
        self.old = Old {
            start: *now,
            live: last.marked,
            live_objects: now
                .old
                .saturating_sub(saturate(last.promoted_mid_pass.objects)),
            promoted: last.promoted_mid_pass,
            ..Old::default()
        };
        let creations: u64 = now.created - last.start.created;
        let expected: u64 = scale(creations, 2 * self.allowed_growth(), last.garbage_bytes);
        self.old.deadline = now.created + expected.min(self.turnover()).max(WEIGH_EVERY);
        if whole {
            let not_before: u64 = self.young.not_before;
            self.restart_young(now);
            self.young.not_before = not_before;
        } else {
            self.young.deadline = self.young.deadline.min(self.old.deadline);
        }
    }

    /// Hears how long a scheduled pause of so many `visits` took. Those of a step are the slowest.
    pub(crate) fn note_pause(&mut self, pause: Duration, visits: u64, had_step: bool) {
        let (Some(target), Some(old)) = (self.policy.pause_target, &mut self.visits_per_pause)
        else {
            return;
        };
        if visits != 0 && !pause.is_zero() && (had_step || pause > target) {
            let fits: usize =
                saturate(target.as_nanos() * u128::from(visits) / pause.as_nanos() / 2);
            // One odd pause must not decide it.
            *old = fits.clamp(*old / 2, old.saturating_add(*old / 4 + 1));
        }
    }

    /// Hears that no object is left to collect, and returns what they were taken to weigh.
    pub(crate) fn forget_objects(&mut self) -> u64 {
        let bytes: u64 = self.old.live.bytes
            + self.old.promoted.bytes
            + self.young.other_bytes
            + self.young.heaviest_bytes;
        (self.young.other_bytes, self.young.heaviest_bytes) = (0, 0);
        self.old = Old {
            start: self.old.start,
            deadline: self.old.deadline,
            ..Old::default()
        };
        bytes
    }

    /// Hears that objects which weighed `bytes` are old again. Any of them may be garbage by now.
    pub(crate) fn note_unfrozen(&mut self, bytes: u64) {
        self.old.promoted.bytes += bytes;
        self.old.promoted.heavy_bytes += bytes;
    }

    /// What the last pass found alive.
    pub(crate) fn live(&self) -> Weight {
        self.old.live
    }

    /// The best guess at the bytes in the space, dead or alive.
    pub(crate) fn estimate(&self, now: &Census) -> u64 {
        let old: u64 = self.old.live.bytes + self.light_growth(now) + self.old.promoted.heavy_bytes;
        let young: u64 = self.young.other_bytes + self.young.heaviest_bytes;
        (old + young + now.external).max(now.allocated)
    }

    fn young_external(&self, now: &Census) -> u64 {
        now.external.saturating_sub(self.young.start.external)
    }

    fn young_seen(&self, now: &Census) -> u64 {
        self.young.other_bytes + self.young.heaviest_bytes + self.young_external(now)
    }

    /// The bytes of the light objects that have become old since the last pass, and are still there.
    fn light_growth(&self, now: &Census) -> u64 {
        let Promoted {
            objects,
            bytes,
            heavy_bytes,
        } = self.old.promoted;
        let gained: u64 = now.old.saturating_sub(self.old.live_objects) as u64;
        gained
            * (bytes - heavy_bytes)
                .checked_div(objects)
                .unwrap_or(OBJECT_BYTES)
    }

    /// By how many bytes the old objects may grow before a pass. A slot counts as four at least.
    fn allowed_growth(&self) -> u64 {
        let Old { live, start, .. } = &self.old;
        let size: u64 = (live.bytes.max(4 * live.work) + start.external).max(start.allocated);
        let least: u64 = 2 * self.young_threshold().min(MIN_THRESHOLD) as u64 * OBJECT_BYTES;
        scale(size, u64::from(self.policy.growth), 256).max(least)
    }

    /// How many creations may go by between two passes.
    fn turnover(&self) -> u64 {
        let once: u64 = (TURNOVER * self.old.live_objects as u64).max(2 * self.old.live.work);
        let threshold: u64 = self.young_threshold().clamp(MIN_THRESHOLD, 1 << 30) as u64;
        once.max(TURNOVER * threshold) << self.idle_passes.saturating_sub(1).min(2)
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
