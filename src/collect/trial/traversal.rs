//! Where weak maps can step into a trial. Without them every hook here does nothing.

use super::Trial;
use crate::object::Tracked;
#[cfg(feature = "std")]
use crate::object::{Flags, Refs};
use crate::trace::Visitor;

/// Hears of a trial's edges. A [`Trial`] is its own traversal, unless weak maps add to it.
///
/// # Safety
///
/// It passes each edge on to its trial. While marking it may instead [`unmark`](Trial::unmark) the
/// object being traced, if it marks that again before anything could read it.
pub(crate) unsafe trait Traversal<'a>: Visitor {
    fn trial(&mut self) -> &mut Trial<'a>;

    /// Called on either side of tracing `object`, which is in the trial.
    fn before_trace(&mut self, _object: Tracked) {}
    fn after_trace(&mut self) {}

    /// Every candidate so far has been traced. More may be admitted.
    fn before_next_seed(&mut self) {}

    /// Marking has ended. Candidates may still be made roots, but no user code may run.
    fn before_verdict(&mut self) {}

    /// What is left is unreachable. If finalizers run, it is counted afresh.
    fn after_verdict(&mut self) {}
}

// SAFETY: it hears of each edge itself.
unsafe impl<'a> Traversal<'a> for Trial<'a> {
    #[inline]
    fn trial(&mut self) -> &mut Self {
        self
    }
}

/// For other traversals.
#[cfg(feature = "std")]
impl Trial<'_> {
    /// Makes a marked object a candidate again, with so many `external` references.
    ///
    /// # Safety
    ///
    /// It is in this trial, and not on the worklist.
    pub(crate) unsafe fn unmark(&mut self, object: Tracked, external: u32) {
        object.count().set(Flags::CANDIDATE);
        // SAFETY: the object is PINNED, and on no stack.
        unsafe { object.set_refs(Refs::new(object.count().strong(), external)) };
    }

    /// Whether edges may admit objects that would otherwise be left out: those beyond the limit on
    /// seeds, or those that outlived an earlier batch.
    pub(crate) fn is_one_of_several_batches(&self) -> bool {
        let batch: &super::Batch<'_> = &self.batch;
        let room: usize = batch.max_seeds.saturating_sub(self.admitted);
        let leaves_some: bool =
            room <= self.generations.count_unfrozen() && !batch.seeds.is_empty();
        batch.ages.contains(batch.survivor_age) && (leaves_some || !batch.survivors.is_empty())
    }

    /// Whether only young objects are admitted.
    pub(crate) fn is_young(&self) -> bool {
        self.batch.ages.contains(self.generations.young_age())
    }

    /// Counts other work against the batch.
    pub(crate) fn add_work(&mut self, objects: usize) {
        self.admitted += objects;
    }

    pub(crate) fn delete_at_once(&mut self) {
        self.batch.max_drops = usize::MAX;
    }
}
