//! The three kinds of collection, over one space's objects.

use core::cell::Cell;

use super::custody::Docket;
use super::local::try_docket;
use super::pass::{Pass, promote_all};
use crate::object::{AgeSet, List, Roster, unwind};

/// A heap this small is tried whole: a pass pays off by saving trips to memory.
const SMALL_HEAP: usize = if cfg!(miri) { 8 } else { 1024 };

/// Owns every list that the space's objects can be on, so a collection need not allocate. It must
/// not move once it has objects (HOME).
pub(crate) struct Collector {
    pub(crate) roster: Roster,
    pass: Pass,
    waiting: List,
    aside: List,
    busy: Cell<bool>,
    /// `forget_all` was called during a collection.
    forget_wanted: Cell<bool>,
    /// The last full collection freed over a quarter of the heap, so a pass would only have delayed its trial.
    much_garbage: Cell<bool>,
}

impl Collector {
    pub(crate) fn new() -> Self {
        Self {
            roster: Roster::new(),
            pass: Pass::new(),
            waiting: List::new(),
            aside: List::new(),
            busy: Cell::new(false),
            forget_wanted: Cell::new(false),
            much_garbage: Cell::new(false),
        }
    }

    pub(crate) fn is_busy(&self) -> bool {
        self.busy.get()
    }

    pub(crate) fn is_mid_pass(&self) -> bool {
        self.pass.is_running()
    }

    /// Every object is on one of these, unless a collection is running.
    #[cfg(feature = "inspect")]
    pub(super) fn lists(&self) -> impl Iterator<Item = &List> {
        let Roster { old, young, .. } = &self.roster;
        [old].into_iter().chain(self.pass.lists()).chain([young])
    }

    /// Claims the collector, or returns `None` to user code that a collection is calling.
    pub(crate) fn begin(&self) -> Option<Collection<'_>> {
        (!self.busy.replace(true)).then(|| Collection(self))
    }

    /// Detaches every object, at once or as soon as the collection in progress ends.
    pub(crate) fn forget_all(&self) {
        self.forget_wanted.set(self.is_busy());
        if self.is_busy() {
            return;
        }
        self.pass.abandon(&self.roster);
        self.roster.old.append(&self.roster.young);
        while let Some(object) = self.roster.old.pop_front() {
            self.roster.detach(object);
        }
    }
}

impl Drop for Collector {
    fn drop(&mut self) {
        self.forget_all();
    }
}

/// Proof that no other collection of the space is running. Each method returns the objects freed.
pub(crate) struct Collection<'a>(&'a Collector);

impl Collection<'_> {
    pub(crate) fn young(&self) -> usize {
        let Collector {
            roster, waiting, ..
        } = self.0;
        waiting.append(&roster.young);
        self.try_waiting(AgeSet::of(roster.young_age()))
    }

    /// With `audit` every object is tried, which finds each that too many edges are reported to.
    pub(crate) fn full(&self, audit: bool) -> usize {
        let Collector {
            roster,
            pass,
            waiting,
            aside,
            much_garbage,
            ..
        } = self.0;
        // Its tallies are out of date, and this collection must be exact.
        pass.abandon(roster);
        let population = roster.count_all();
        let freed = if audit || population <= SMALL_HEAP || much_garbage.get() {
            self.try_waiting(roster.hand_over(waiting))
        } else {
            let _after_panic = unwind::defer(|| pass.abandon(roster));
            pass.advance(roster, aside, usize::MAX)
        };
        much_garbage.set(freed > population / 4);
        freed
    }

    pub(crate) fn step(&self, budget: usize) -> usize {
        let Collector {
            roster,
            pass,
            aside,
            ..
        } = self.0;
        // One batch can take the last owner of garbage that outlived another, so count who is gone.
        let before = if pass.is_running() {
            roster.count_old()
        } else {
            roster.count_all()
        };
        pass.advance(roster, aside, budget.max(1));
        before.saturating_sub(roster.count_old())
    }

    fn try_waiting(&self, ages: AgeSet) -> usize {
        let Collector {
            roster,
            waiting,
            aside,
            ..
        } = self.0;
        let _after_panic = unwind::defer(|| promote_all(roster, waiting));
        let (survivors, survivor_age) = (&roster.old, roster.old_age());
        let docket = Docket {
            waiting,
            ages,
            limit: usize::MAX,
            survivors,
            survivor_age,
        };
        try_docket(roster, aside, docket).freed
    }
}

impl Drop for Collection<'_> {
    fn drop(&mut self) {
        self.0.busy.set(false);
        if self.0.forget_wanted.get() {
            self.0.forget_all();
        }
    }
}
