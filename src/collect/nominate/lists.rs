//! What the phases of a round share: its terms, and the lists that objects move through.

use core::cell::Cell;

use crate::object::{Age, AgeSet, List, Roster, Tracked};
use crate::trace::Visitor;

/// One round of nomination.
#[derive(Clone, Copy)]
pub(in crate::collect) struct Round {
    /// The ages of the objects that are yet to be marked or nominated.
    pub(in crate::collect) unmarked: AgeSet,
    pub(in crate::collect) nominee_age: Age,
    /// Tallies wrap around at this, so a few bits serve for any number of edges. A root is missed
    /// only if its outside owners are a multiple of it.
    pub(in crate::collect) modulus: u32,
}

/// The lists that objects move through. Each phase takes work from `fuel`, a unit an object, and
/// returns whether it is done.
pub(in crate::collect) struct Nomination {
    /// What `tally_edges` has yet to trace, and where `gather` leaves the nominees.
    pub(in crate::collect) pending: List,
    pub(super) tallied: List,
    /// Marked and not yet traced, where the mark stack could not keep them.
    pub(super) grey: List,
    /// Live objects from the new end of `tallied`.
    pub(super) newest: List,
    /// Objects that were passed over as roots. Some have been marked since, if `reprieved`.
    pub(super) passed_over: List,
    pub(super) reprieved: Cell<bool>,
    pub(super) searched: Cell<usize>,
    /// The objects yet to be marked or nominated, and any of them that the program has dropped.
    pub(super) unmarked: Cell<usize>,
    pub(super) nominees: Cell<usize>,
    /// Some weak-map entry was nominated because its key was not marked yet.
    pub(super) holds_entries_back: Cell<bool>,
}

impl Nomination {
    pub(in crate::collect) fn new() -> Self {
        Self {
            pending: List::new(),
            tallied: List::new(),
            grey: List::new(),
            newest: List::new(),
            passed_over: List::new(),
            reprieved: Cell::new(false),
            searched: Cell::new(0),
            unmarked: Cell::new(0),
            nominees: Cell::new(0),
            holds_entries_back: Cell::new(false),
        }
    }

    pub(in crate::collect) fn lists(&self) -> [&List; 5] {
        [
            &self.tallied,
            &self.pending,
            &self.grey,
            &self.passed_over,
            &self.newest,
        ]
    }

    /// Begins a round over the objects on `pending`, of which there are at most `count`.
    pub(in crate::collect) fn begin(&self, count: usize) {
        self.searched.set(0);
        self.unmarked.set(count);
        self.nominees.set(0);
        self.holds_entries_back.set(false);
    }

    /// At most how many objects the round has nominated.
    pub(in crate::collect) fn nominees(&self) -> usize {
        self.nominees.get()
    }

    /// Afterwards `pending` holds the nominees, and the other lists are empty.
    pub(in crate::collect) fn gather(
        &self,
        roster: &Roster,
        round: Round,
        fuel: &mut usize,
    ) -> bool {
        if !self.reprieved.get() {
            self.pending.append(&self.passed_over);
        }
        while *fuel > 0 {
            let Some(object) = self.passed_over.pop_front() else {
                break;
            };
            *fuel -= 1;
            let list = if object.age() == round.nominee_age {
                &self.pending
            } else {
                &roster.old
            };
            // SAFETY: the object moves between two lists of its space (LINKED).
            unsafe { list.push_back(object) };
        }
        self.reprieved.set(!self.passed_over.is_empty());
        self.passed_over.is_empty()
    }
}

/// A lent object is held from outside, and hiding its edges keeps their targets alive as well.
/// Returns whether the object was traced.
///
/// # Safety
///
/// `object` is pinned and on a list.
#[inline]
pub(super) unsafe fn trace_unless_lent(object: Tracked, visitor: &mut impl Visitor) -> bool {
    if object.is_lent() {
        return false;
    }
    // SAFETY: the object is pinned and not lent, and no dead object is on a list (LINKED).
    unsafe { object.trace(visitor, crate::trace::Scope::Tracked) };
    true
}
