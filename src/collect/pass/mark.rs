//! The second phase of a round: finding the roots, and marking what they reach.

use core::ptr::NonNull;

use super::worklist::Worklist;
use super::{NEAR, Pass, Round};
use crate::collect::ephemerons::Ephemerons;
use crate::collect::meter::{Meter, Phase};
use crate::object::{Age, AgeSet, Generations, Membership, Tracked, unwind};
use crate::trace::{Event, Visitor};

/// The search for roots takes this many objects from one end of the list, then from the other. A
/// structure's root is mostly its first object or its last, and marking from it ends the search.
const RUN: usize = 256;

/// How far a round's marking has come. The counts include objects that the program has dropped.
#[derive(Clone, Copy, Default)]
pub(super) struct Progress {
    searched: usize,
    unmarked: usize,
    pub(super) unreached: usize,
    /// Some object has been marked after it was passed over.
    pub(super) marked_late: bool,
    /// Some tally was above its object's count.
    pub(super) saw_excess: bool,
    has_postponed: bool,
}

impl Progress {
    pub(super) fn of(unmarked: usize) -> Self {
        Self {
            unmarked,
            ..Self::default()
        }
    }
}

impl Round {
    /// A tally above the count may be a faulty `Trace`, so that object goes to trial.
    #[inline]
    fn looks_like_root(self, object: Tracked) -> bool {
        let owners: u32 = object.count().strong();
        if owners <= self.modulus {
            object.tally() < owners
        } else {
            object.tally() != (owners - 1) % self.modulus + 1
        }
    }
}

impl Pass {
    /// Afterwards whatever a root reaches is old again, and the rest has the age of the unreached.
    pub(super) fn mark(
        &self,
        generations: &Generations,
        ephemerons: Option<&dyn Ephemerons>,
        meter: &mut Meter,
        round: Round,
        fuel: &mut usize,
    ) -> bool {
        let mut marker = Marker {
            pass: self,
            space: generations.membership(),
            ages: round.unmarked.with(Age::LEAF).with(round.unreached),
            unreached_age: round.unreached,
            marked_age: generations.old_age(),
            progress: self.progress.get(),
            worklist: Worklist::default(),
            source: 0,
            ephemerons,
        };
        let mut probe = meter.probe(&mut marker, Phase::Mark);
        while *fuel > 0 {
            let marker: &mut Marker<'_> = probe.visitor();
            let Some((object, has_edges)) = marker
                .worklist
                .pop()
                .or_else(|| self.take_grey(generations))
            else {
                *fuel -= 1;
                if marker.progress.unmarked != 0 && self.search_one(generations, round, marker) {
                    continue;
                }
                generations.old.append(&self.tallied);
                generations.old.append(&self.newest);
                return true;
            };
            marker.source = object.value_address();
            // SAFETY: the pin is ours, and the object is on a list, and so not dead (LINKED).
            unsafe {
                let _unpin = unwind::defer(move || object.unpin());
                if has_edges && !object.is_lent() {
                    *fuel -= 1;
                    probe.trace(object);
                }
            }
        }
        false
    }

    /// Pins a grey object, and puts it with the old ones.
    fn take_grey(&self, generations: &Generations) -> Option<(Tracked, bool)> {
        let object: Tracked = self.grey.pop_front()?;
        // SAFETY: the object moves between two lists of its space (LINKED).
        unsafe { generations.old.push_back(object) };
        object.pin();
        Some((object, true))
    }

    /// Takes one object off `tallied`, if there is one, and marks it if it is an unmarked root.
    #[inline]
    fn search_one(&self, generations: &Generations, round: Round, marker: &mut Marker<'_>) -> bool {
        let from_new_end: bool = marker.progress.searched / RUN % 2 == 0;
        marker.progress.searched += 1;
        let object: Option<Tracked> = if from_new_end {
            self.tallied.pop_back()
        } else {
            self.tallied.pop_front()
        };
        let Some(object) = object else { return false };
        let is_unmarked: bool = marker.ages.contains(object.age());
        // SAFETY: the object moves between two lists of its space (LINKED).
        unsafe {
            if is_unmarked && !round.looks_like_root(object) {
                marker.check_tally(object);
                marker.progress.unmarked -= 1;
                marker.pass_over(object);
                return true;
            } else if from_new_end {
                self.newest.push_front(object);
            } else {
                generations.old.push_back(object);
            }
        }
        if is_unmarked {
            marker.mark(object);
        }
        true
    }
}

/// Marks objects where they are, which keeps the lists in the order of allocation.
struct Marker<'a> {
    pass: &'a Pass,
    space: Membership,
    ages: AgeSet,
    unreached_age: Age,
    marked_age: Age,
    progress: Progress,
    worklist: Worklist,
    /// The address of the object being scanned.
    source: usize,
    ephemerons: Option<&'a dyn Ephemerons>,
}

impl Marker<'_> {
    #[inline]
    fn check_tally(&mut self, object: Tracked) {
        if object.tally() > object.count().strong() {
            crate::hint::cold_path();
            self.progress.saw_excess = true;
        }
    }

    /// # Safety
    ///
    /// `object` was just taken off a list of this space.
    #[inline]
    unsafe fn pass_over(&mut self, object: Tracked) {
        object.set_age(self.unreached_age);
        self.progress.unreached += 1;
        // SAFETY: the object moves between two lists of its space (LINKED).
        unsafe { self.pass.passed_over.push_back(object) };
    }

    /// `object` must be on a list of this space.
    #[inline]
    fn mark(&mut self, object: Tracked) {
        // Each rare path is a tail call, so that the common one saves no registers.
        if self.progress.has_postponed {
            return self.mark_with_ephemerons(object);
        }
        self.mark_alone(object);
    }

    #[inline]
    fn mark_alone(&mut self, object: Tracked) {
        self.check_tally(object);
        let age: Age = object.age();
        if age == self.unreached_age {
            self.progress.marked_late = true;
            self.progress.unreached -= 1;
        } else {
            self.progress.unmarked -= 1;
        }
        object.set_age(self.marked_age);
        // What follows a leaf's test depends on its header, so the test would wait for a cache miss.
        let is_near: bool = object.value_address().abs_diff(self.source) < NEAR;
        if is_near {
            // Marking goes the way that the edges point, which may be either.
            object.prefetch_newer();
            object.prefetch_older();
            if age == Age::LEAF {
                return;
            }
        } else {
            object.prefetch_targets();
        }
        if self
            .worklist
            .push_within_capacity(object, age != Age::LEAF, is_near)
        {
            object.pin();
        } else {
            self.push_growing(object, age != Age::LEAF, is_near);
        }
    }

    /// Marks `key`, and the ephemerons that were waiting for it. Those are not keys themselves.
    #[cold]
    #[inline(never)]
    fn mark_with_ephemerons(&mut self, key: Tracked) {
        self.mark_alone(key);
        if let Some(ephemerons) = self.ephemerons.filter(|_| key.count().weak() != 0) {
            ephemerons.resume(key, &mut |ephemeron| {
                if self.space.includes_aged(ephemeron, self.ages) {
                    self.mark_alone(ephemeron);
                }
            });
        }
    }

    #[cold]
    #[inline(never)]
    fn push_growing(&mut self, object: Tracked, has_edges: bool, is_near: bool) {
        self.worklist.try_grow();
        if self
            .worklist
            .push_within_capacity(object, has_edges, is_near)
        {
            object.pin();
        } else if has_edges {
            self.set_aside(object);
        }
    }

    #[cold]
    fn set_aside(&self, object: Tracked) {
        // SAFETY: the object moves between two lists of its space (LINKED).
        unsafe {
            object.unlink();
            self.pass.grey.push_back(object);
        }
    }
}

impl Visitor for Marker<'_> {
    #[inline]
    unsafe fn visit(&mut self, header: NonNull<()>) {
        // SAFETY: the reported pointer keeps its target allocated.
        let target: Tracked = unsafe { Tracked::from_raw(header) };
        if self.space.includes_aged(target, self.ages) {
            self.mark(target);
        }
    }

    /// An ephemeron whose key is not marked yet is unreached after all.
    fn notice(&mut self, event: Event<'_>) {
        let (Event::Other(event), Some(ephemerons)) = (event, self.ephemerons) else {
            return;
        };
        let is_unmarked = |key: Tracked| self.space.includes_aged(key, self.ages);
        if let Some(ephemeron) = ephemerons.postpone(event, &is_unmarked) {
            self.progress.has_postponed = true;
            // SAFETY: it is the object being scanned, which is on a list of this space.
            unsafe {
                ephemeron.unlink();
                self.pass_over(ephemeron);
            }
        }
    }
}

/// No pin may outlast a step, or the program would see objects die late.
impl Drop for Marker<'_> {
    fn drop(&mut self) {
        self.pass.progress.set(self.progress);
        unwind::finish_in_drop(|| {
            while let Some((object, has_edges)) = self.worklist.pop() {
                if has_edges {
                    self.set_aside(object);
                }
                // SAFETY: the worklist held the pin, and the object is on a list.
                unsafe { object.unpin() };
            }
        });
    }
}
