//! When a collection is due, and how much of it.
//!
//! Everything is weighed in objects, with external memory at [`BYTES_PER_OBJECT`] to one. Each rule
//! ties work to what was allocated, which keeps the total linear however large the heap grows.

use core::cell::Cell;

use super::policy::{Mode, Policy};
use super::tokens::{CollectionHold, ExternalBytes, Share};
use crate::hint::Modify;
use crate::object::{OutOfMemory, Shared};

const BYTES_PER_OBJECT: u64 = 64;
/// A young collection is due at an eighth of the live weight, within these limits. Waiting lets
/// more objects die by their counts, and the upper limit keeps the pause short.
const MIN_YOUNG: usize = 2048;
const MAX_YOUNG: usize = 8192;
/// A small heap may grow this much between passes, since half of it is too little to be worth one.
const MIN_GROWTH: usize = 8192;
/// Work on a pass per unit of new weight. A pass over a heap that has grown by half then ends
/// before the heap has doubled.
const STEP_RATIO: usize = 16;
/// A pass is due after this many times the live weight has come and gone, even with no growth.
const TURNOVER: usize = 8;

pub(super) struct Schedule {
    policy: Cell<Policy>,
    /// The number of young objects at which a collection is due, at the earliest.
    due_at: Cell<usize>,
    /// The same under a policy that collects by itself, and otherwise out of reach.
    automatic_at: Cell<usize>,
    holds: Shared<Cell<u64>>,
    external_bytes: Shared<Cell<u64>>,
    /// The external weight after the last young collection.
    old_external: Cell<usize>,
    /// The weight that the last pass found alive.
    live: Cell<usize>,
    /// The weight of all young collections since the last pass.
    turnover: Cell<usize>,
    /// Objects that became old during the pass in progress, which it does not examine.
    promoted_mid_pass: Cell<usize>,
}

impl Schedule {
    pub(super) fn try_new() -> Result<Self, OutOfMemory> {
        Ok(Self {
            policy: Cell::default(),
            due_at: Cell::new(MIN_YOUNG),
            automatic_at: Cell::new(usize::MAX),
            holds: Shared::try_new(Cell::new(0))?,
            external_bytes: Shared::try_new(Cell::new(0))?,
            old_external: Cell::new(0),
            live: Cell::new(0),
            turnover: Cell::new(0),
            promoted_mid_pass: Cell::new(0),
        })
    }

    pub(super) fn set_policy(&self, policy: Policy) {
        self.policy.set(policy);
        self.set_triggers();
    }

    pub(super) fn is_stress(&self) -> bool {
        self.policy.get().0 == Mode::Stress
    }

    pub(super) fn hold(&self) -> CollectionHold {
        CollectionHold(Share::new(&self.holds, 1))
    }

    pub(super) fn add_external(&self, bytes: usize) -> ExternalBytes {
        // Old buffers that were freed since must not pay for new ones.
        self.old_external.modify(|old| old.min(self.external()));
        let token = ExternalBytes(Share::new(&self.external_bytes, bytes as u64));
        self.set_triggers();
        token
    }

    fn external(&self) -> usize {
        usize::try_from(self.external_bytes.get() / BYTES_PER_OBJECT).unwrap_or(usize::MAX)
    }

    fn young_external(&self) -> usize {
        self.external().saturating_sub(self.old_external.get())
    }

    fn set_triggers(&self) {
        let mode = self.policy.get().0;
        let limit = if mode == Mode::Stress {
            0
        } else {
            (self.live.get() / 8).clamp(MIN_YOUNG, MAX_YOUNG)
        };
        self.due_at.set(limit.saturating_sub(self.young_external()));
        self.automatic_at.set(if mode == Mode::Manual {
            usize::MAX
        } else {
            self.due_at.get()
        });
    }

    #[inline]
    pub(super) fn may_be_due(&self, young: usize) -> bool {
        young >= self.due_at.get()
    }

    #[inline]
    pub(super) fn may_be_due_automatically(&self, young: usize) -> bool {
        young >= self.automatic_at.get()
    }

    /// If a collection is due and nothing holds it off, the budget for its work on old objects.
    pub(super) fn due_budget(&self, young: usize) -> Option<usize> {
        self.set_triggers();
        (self.may_be_due(young) && self.holds.get() == 0).then(|| {
            young
                .saturating_add(self.young_external())
                .saturating_mul(STEP_RATIO)
        })
    }

    pub(super) fn is_pass_due(&self, old: usize) -> bool {
        let live = self.live.get();
        old.saturating_add(self.external()) > live.saturating_add(MIN_GROWTH.max(live / 2))
            || self.turnover.get() > live.saturating_mul(TURNOVER)
    }

    /// Call before the young objects are collected or handed to a pass.
    pub(super) fn note_turnover(&self, young: usize) {
        let weight = young.saturating_add(self.young_external());
        self.turnover
            .modify(|turnover| turnover.saturating_add(weight));
    }

    /// Call afterwards.
    pub(super) fn note_aged(&self, promoted_mid_pass: usize) {
        self.promoted_mid_pass
            .modify(|promoted| promoted + promoted_mid_pass);
        self.old_external.set(self.external());
        self.set_triggers();
    }

    /// A full collection has examined every object.
    pub(super) fn note_full(&self, old: usize) {
        self.promoted_mid_pass.set(0);
        self.note_aged(0);
        self.note_pass_end(old);
    }

    pub(super) fn note_pass_end(&self, old: usize) {
        let examined = old.saturating_sub(self.promoted_mid_pass.take());
        self.live.set(examined.saturating_add(self.external()));
        self.turnover.set(0);
    }
}
