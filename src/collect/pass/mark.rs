//! The second phase of a round: finding the roots, and marking what they reach.

use core::mem;

use super::Pass;
use super::marker::Marker;
use super::round::{Progress, Round};
use crate::collect::ephemerons::Ephemerons;
use crate::collect::meter::{Meter, Phase};
use crate::object::{Generations, Tracked, unwind};

/// The search for roots takes this many objects from one end of the list, then from the other. A
/// structure's root is mostly its first object or its last, and marking from it ends the search.
const RUN: usize = 256;

impl Pass {
    /// Afterwards whatever a root reaches is old again, and the rest has the age of the unreached.
    /// A round `on_trust` marks only what the main root reaches, and tallies the edges back to that.
    pub(super) fn mark(
        &self,
        generations: &Generations,
        ephemerons: Option<&dyn Ephemerons>,
        meter: &mut Meter,
        round: Round,
        fuel: &mut usize,
    ) -> bool {
        let mut marker: Marker<'_> = Marker::new(&self.marking, generations, ephemerons, round);
        let (mut probe, mut left) = (meter.probe(&mut marker, Phase::Mark), *fuel);
        while left > 0 {
            let marker: &mut Marker<'_> = probe.visitor();
            if let Some(object) = (marker.worklist.pop()).or_else(|| self.take_grey(generations)) {
                marker.source = object.value_address();
                // SAFETY: the pin is ours, and the object is on a list, and so not dead (LINKED).
                unsafe {
                    let _unpin = unwind::defer(move || object.unpin());
                    if !object.is_lent() {
                        probe.trace(object);
                    }
                }
            } else if round.on_trust || !self.search_one(generations, marker) {
                break;
            }
            left -= 1;
        }
        *fuel = left;
        left > 0
    }

    /// Pins a grey object, and puts it with the old ones.
    fn take_grey(&self, generations: &Generations) -> Option<Tracked> {
        let object: Tracked = self.marking.grey.front()?;
        // SAFETY: the object is on a list of this space.
        unsafe { generations.old.take_over(object) };
        object.pin();
        Some(object)
    }

    /// Takes one object off `tallied`, and marks it if it is an unmarked root. If none is left to
    /// look at, it ends the search and returns false.
    #[inline]
    fn search_one(&self, generations: &Generations, marker: &mut Marker<'_>) -> bool {
        let (progress, main_root): (&mut Progress, _) =
            (&mut marker.progress, &self.marking.main_root);
        let unmarked_before: usize =
            mem::replace(&mut progress.unmarked_at_search, progress.unmarked);
        let from_new_end: bool = progress.searched / RUN % 2 == 0;
        progress.searched += 1;
        // SAFETY: each object is on a list of this space.
        unsafe {
            if unmarked_before > progress.unmarked + main_root.half.get() {
                // The latest root has reached most of the heap.
                (self.newest.front()).inspect(|&root| main_root.list.take_over(root));
            }
            let next: Option<Tracked> = if from_new_end {
                self.tallied.back()
            } else {
                self.tallied.front()
            };
            let Some(object) = next.filter(|_| progress.unmarked != progress.unreached) else {
                generations.old.append(&self.tallied);
                generations.old.append(&self.newest);
                return false;
            };
            let is_unmarked: bool = marker.ages.contains(object.age());
            if is_unmarked && !marker.round.looks_like_root(object) {
                marker.check_tally(object);
                marker.pass_over(object);
            } else if is_unmarked || from_new_end {
                object.unlink();
                self.newest.push_front(object);
                marker.source = object.value_address();
                is_unmarked.then(|| marker.mark_with_care(object));
            } else {
                generations.old.take_over(object);
            }
        }
        true
    }
}
