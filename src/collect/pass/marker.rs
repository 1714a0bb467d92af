//! Marks objects where they are, which keeps the lists in the order of allocation.

use core::cell::Cell;
use core::ptr::NonNull;

use super::main_root::MainRoot;
use super::round::{Progress, Round};
use super::worklist::{NEAR, Worklist};
use crate::collect::ephemerons::Ephemerons;
use crate::hint::cold_path;
use crate::object::{Age, AgeSet, Flags, Generations, List, Membership, Tracked, unwind};
use crate::trace::{Event, Visitor};

/// The tally of an unreached ephemeron that waits only for its key. Other unreached objects have none.
const POSTPONED: u32 = 1;

/// What marking keeps from one step to the next.
pub(super) struct Marking {
    /// Marked and not yet scanned, where the worklist could not keep them.
    pub(super) grey: List,
    /// Objects that were no roots when the search came to them.
    pub(super) passed_over: List,
    pub(super) main_root: MainRoot,
    pub(super) progress: Cell<Progress>,
}

pub(super) struct Marker<'a> {
    marking: &'a Marking,
    pub(super) round: Round,
    pub(super) progress: Progress,
    space: Membership,
    /// Those of the objects to mark, and those among them that need no care: the main root has an age
    /// of the unreached, and any object may be a postponed ephemeron's key.
    pub(super) ages: AgeSet,
    plain_ages: AgeSet,
    marked_age: Age,
    /// The address of the main root, while that is on trust or in doubt.
    main_root: Option<usize>,
    pub(super) worklist: Worklist,
    /// The address of the object being scanned.
    pub(super) source: usize,
    ephemerons: Option<&'a dyn Ephemerons>,
}

impl Marking {
    pub(super) fn new() -> Self {
        Self {
            grey: List::new(),
            passed_over: List::new(),
            main_root: MainRoot::new(),
            progress: Cell::default(),
        }
    }
}

impl<'a> Marker<'a> {
    /// At the start of a round on trust, its worklist has the main root.
    pub(super) fn new(
        marking: &'a Marking,
        generations: &Generations,
        ephemerons: Option<&'a dyn Ephemerons>,
        round: Round,
    ) -> Self {
        let trusted: Option<Tracked> = marking.main_root.list.front().filter(|_| round.on_trust);
        let main_root: Option<usize> = trusted.map(Tracked::value_address);
        let progress: Progress = marking.progress.get();
        let plain_ages: AgeSet = if progress.has_postponed {
            AgeSet::EMPTY
        } else {
            round.unmarked
        };
        let mut marker = Self {
            marking,
            round,
            progress,
            space: generations.membership(),
            ages: round.unmarked.with(round.unreached),
            plain_ages: plain_ages
                .without(Age::UNREACHED)
                .without(Age::UNREACHED.twin()),
            marked_age: generations.old_age(),
            main_root: main_root.or(marking.main_root.in_doubt()),
            worklist: Worklist::default(),
            source: 0,
            ephemerons,
        };
        if let Some(root) = trusted.filter(|root| root.age() != round.unreached) {
            root.set_age(round.unreached);
            marker.push_growing(root, true);
        }
        marker
    }

    #[inline]
    pub(super) fn check_tally(&mut self, object: Tracked) {
        if object.tally() > object.count().strong() {
            cold_path();
            self.progress.saw_excess = true;
        }
    }

    /// # Safety
    ///
    /// `object` is on a list of this space, and counts as unmarked.
    #[inline]
    pub(super) unsafe fn pass_over(&mut self, object: Tracked) {
        object.set_age(self.round.unreached);
        self.progress.unreached += 1;
        // SAFETY: the demands are the same.
        unsafe { self.marking.passed_over.take_over(object) };
    }

    /// Each rare path is a tail call, so that the common one saves no registers.
    #[inline(always)]
    fn mark_plain(&mut self, object: Tracked) {
        self.check_tally(object);
        self.progress.unmarked -= 1;
        object.set_age(self.marked_age);
        let distance: usize = object.value_address().wrapping_sub(self.source);
        if distance.wrapping_add(NEAR) >= 2 * NEAR {
            return self.push_scattered(object);
        }
        // Marking goes the way that the edges point, which may be either.
        object.prefetch_newer();
        object.prefetch_older();
        if !self.worklist.push_within_capacity(object, true) {
            self.push_growing(object, true);
        }
    }

    /// As `mark_plain`, for one that may have been passed over.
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
    pub(super) fn mark_with_care(&mut self, object: Tracked) {
        if Some(object.value_address()) == self.main_root {
            if self.round.on_trust {
                // The round that decides on it traces it again, and so finds its edges to itself.
                if self.source != object.value_address() {
                    object.add_to_tally(self.round.modulus);
                }
                return;
            }
            // One that was passed over has lost its tally.
            let is_root: bool =
                object.age() != self.round.unreached && self.round.looks_like_root(object);
            // SAFETY: it is that root, on a list of this space.
            unsafe { self.marking.main_root.confirm(object, is_root) };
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
            unsafe { self.marking.grey.take_over(object) };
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
        let trusted: Option<usize> = self.main_root.filter(|_| self.round.on_trust);
        if Some(self.source) == trusted {
            ephemerons.postpone(event, &|_| true);
            return;
        }
        let is_unmarked = |key: Tracked| {
            self.space.includes_aged(key, self.ages) && Some(key.value_address()) != trusted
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
        self.marking.progress.set(self.progress);
        unwind::finish_in_drop(|| {
            while let Some(object) = self.worklist.pop() {
                self.set_aside(object);
                // SAFETY: the worklist held the pin, and the object is on a list.
                unsafe { object.unpin() };
            }
        });
    }
}
