//! Finding the roots, and marking what they reach.

use core::mem;
use core::ptr::NonNull;

use super::worklist::Worklist;
use super::{NEAR, Pass, Round};
use crate::collect::ephemerons::Ephemerons;
use crate::collect::meter::{Meter, Phase};
use crate::hint::cold_path;
use crate::object::{Age, AgeSet, Flags, Generations, Membership, Tracked, unwind};
use crate::trace::{Event, Visitor};

/// The search for roots takes this many objects from one end of the list, then from the other. A
/// structure's root is mostly its first object or its last, and marking from it ends the search.
const RUN: usize = 256;

/// The tally of an unreached ephemeron that waits only for its key. Other unreached objects have none.
const POSTPONED: u32 = 1;

/// How far a round's marking has come. The counts include objects that the program has dropped.
#[derive(Clone, Copy, Default)]
pub(super) struct Progress {
    searched: usize,
    unmarked_at_search: usize,
    /// The objects that are not marked, and those of them that have the age of the unreached.
    pub(super) unmarked: usize,
    pub(super) unreached: usize,
    /// Some object has been marked after it was passed over.
    pub(super) marked_late: bool,
    /// Some tally was above its object's count.
    pub(super) saw_excess: bool,
    pub(super) has_postponed: bool,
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
    /// The main root has an age of the unreached, and any object may be a postponed ephemeron's key.
    fn plain_ages(self, progress: Progress) -> AgeSet {
        let ages: AgeSet = if progress.has_postponed {
            AgeSet::EMPTY
        } else {
            self.unmarked
        };
        ages.without(Age::UNREACHED).without(Age::UNREACHED.twin())
    }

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
    /// A round `on_trust` marks only what the main root reaches, and tallies the edges back to that.
    pub(super) fn mark(
        &self,
        generations: &Generations,
        ephemerons: Option<&dyn Ephemerons>,
        meter: &mut Meter,
        round: Round,
        fuel: &mut usize,
    ) -> bool {
        let main_root: Option<Tracked> = self.main_root.list.front().filter(|_| round.on_trust);
        let mut marker = Marker {
            pass: self,
            round,
            space: generations.membership(),
            ages: round.unmarked.with(round.unreached),
            plain_ages: round.plain_ages(self.progress.get()),
            marked_age: generations.old_age(),
            main_root: (main_root
                .map(Tracked::value_address)
                .or(self.main_root.in_doubt()))
            .unwrap_or(0),
            progress: self.progress.get(),
            worklist: Worklist::default(),
            source: 0,
            ephemerons,
        };
        if let Some(root) = main_root.filter(|_| marker.progress.searched == 0) {
            marker.progress.searched = 1;
            root.set_age(round.unreached);
            marker.push_growing(root, true);
        }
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
        let object: Tracked = self.grey.front()?;
        // SAFETY: the object is on a list of this space.
        unsafe { generations.old.take_over(object) };
        object.pin();
        Some(object)
    }

    /// Takes one object off `tallied`, and marks it if it is an unmarked root. If none is left to
    /// look at, it ends the search and returns false.
    #[inline]
    fn search_one(&self, generations: &Generations, marker: &mut Marker<'_>) -> bool {
        let progress: &mut Progress = &mut marker.progress;
        let unmarked_before: usize =
            mem::replace(&mut progress.unmarked_at_search, progress.unmarked);
        let from_new_end: bool = progress.searched / RUN % 2 == 0;
        progress.searched += 1;
        // SAFETY: each object is on a list of this space.
        unsafe {
            if unmarked_before > progress.unmarked + self.main_root.half.get() {
                (self.newest.front()).inspect(|&root| self.main_root.list.take_over(root));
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

/// Marks objects where they are, which keeps the lists in the order of allocation.
struct Marker<'a> {
    pass: &'a Pass,
    round: Round,
    space: Membership,
    /// Those of the objects to mark, and those among them that need no care.
    ages: AgeSet,
    plain_ages: AgeSet,
    marked_age: Age,
    /// The address of the main root, while that is on trust or in doubt.
    main_root: usize,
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
            cold_path();
            self.progress.saw_excess = true;
        }
    }

    /// # Safety
    ///
    /// `object` is on a list of this space, and counts as unmarked.
    #[inline]
    unsafe fn pass_over(&mut self, object: Tracked) {
        object.set_age(self.round.unreached);
        self.progress.unreached += 1;
        // SAFETY: the demands are the same.
        unsafe { self.pass.passed_over.take_over(object) };
    }

    /// Each rare path is a tail call, so that the common one saves no registers.
    #[inline(always)]
    fn mark_plain(&mut self, object: Tracked) {
        self.check_tally(object);
        self.progress.unmarked -= 1;
        object.set_age(self.marked_age);
        if object
            .value_address()
            .wrapping_sub(self.source)
            .wrapping_add(NEAR)
            >= 2 * NEAR
        {
            return self.push_scattered(object);
        }
        // Marking goes the way that the edges point, which may be either.
        object.prefetch_newer();
        object.prefetch_older();
        if !self.worklist.push_within_capacity(object, true) {
            self.push_growing(object, true);
        }
    }

    fn mark_alone(&mut self, object: Tracked) {
        if object.age() == self.round.unreached {
            self.progress.marked_late = true;
            self.progress.unreached -= 1;
        }
        self.mark_plain(object);
    }

    #[inline(never)]
    fn push_scattered(&mut self, object: Tracked) {
        object.prefetch_targets();
        if !self.worklist.push_within_capacity(object, false) {
            self.push_growing(object, false);
        }
    }

    #[inline(never)]
    fn visit_with_care(&mut self, target: Tracked) {
        if self.space.includes_aged(target, self.ages) {
            // The pointer was just borrowed shared, so no `&mut` that came from it is alive.
            target.count().clear(Flags::LENT);
            self.mark_with_care(target);
        }
    }

    /// Marks any unmarked object of this space, and the ephemerons that were waiting for it. Those
    /// are not keys themselves.
    #[inline(never)]
    fn mark_with_care(&mut self, object: Tracked) {
        if object.value_address() == self.main_root {
            if self.round.on_trust {
                // The round that decides on it traces it again, and so finds its edges to itself.
                if self.source != self.main_root {
                    object.add_to_tally(self.round.modulus);
                }
                return;
            }
            // SAFETY: it is that root, on a list of this space.
            unsafe {
                self.pass
                    .main_root
                    .confirm(object, self.round.looks_like_root(object))
            };
        }
        self.mark_alone(object);
        let may_be_key: bool = self.progress.has_postponed && object.count().weak() != 0;
        if let Some(ephemerons) = self.ephemerons.filter(|_| may_be_key) {
            let unreached: AgeSet = AgeSet::of(self.round.unreached);
            ephemerons.for_each_of(object, &mut |ephemeron| {
                if self.space.includes_aged(ephemeron, unreached) && ephemeron.tally() == POSTPONED
                {
                    self.mark_alone(ephemeron);
                }
            });
        }
    }

    #[cold]
    #[inline(never)]
    fn push_growing(&mut self, object: Tracked, is_near: bool) {
        self.worklist.try_grow();
        if !self.worklist.push_within_capacity(object, is_near) {
            self.set_aside(object);
        }
    }

    /// A main root on trust stays where it is. If it is not scanned, its round has all the more to do.
    #[cold]
    fn set_aside(&self, object: Tracked) {
        if object.age() == self.marked_age {
            // SAFETY: a marked object is on a list of this space.
            unsafe { self.pass.grey.take_over(object) };
        }
    }
}

impl Visitor for Marker<'_> {
    #[inline]
    unsafe fn visit(&mut self, header: NonNull<()>) {
        // SAFETY: the reported pointer keeps its target allocated.
        let target: Tracked = unsafe { Tracked::from_raw(header) };
        if self.space.includes_aged(target, self.plain_ages) && !target.is_lent() {
            self.mark_plain(target);
        } else {
            self.visit_with_care(target);
        }
    }

    /// An ephemeron whose key is not marked yet is unreached after all.
    fn notice(&mut self, event: Event<'_>) {
        let (Event::Other(event), Some(ephemerons)) = (event, self.ephemerons) else {
            return;
        };
        // A main root on trust counts as marked. But if it is an ephemeron, that proves nothing.
        let trusted: usize = if self.round.on_trust {
            self.main_root
        } else {
            0
        };
        if self.source == trusted {
            ephemerons.postpone(event, &|_| true);
            return;
        }
        let is_unmarked = |key: Tracked| {
            self.space.includes_aged(key, self.ages) && key.value_address() != trusted
        };
        if let Some(ephemeron) = ephemerons.postpone(event, &is_unmarked) {
            (self.progress.has_postponed, self.plain_ages) = (true, AgeSet::EMPTY);
            self.progress.unmarked += 1;
            // SAFETY: it is the object being scanned, which is on a list of this space.
            unsafe { self.pass_over(ephemeron) };
            ephemeron.set_tally(POSTPONED);
        }
    }
}

/// No pin may outlast a step, or the program would see objects die late.
impl Drop for Marker<'_> {
    fn drop(&mut self) {
        self.pass.progress.set(self.progress);
        unwind::finish_in_drop(|| {
            while let Some(object) = self.worklist.pop() {
                self.set_aside(object);
                // SAFETY: the worklist held the pin, and the object is on a list.
                unsafe { object.unpin() };
            }
        });
    }
}
