//! The cheap, interruptible search for objects that look unreachable.
//!
//! Nothing about garbage changes, so its tallies come out equal to its counts and no edge marks
//! it: garbage is always nominated. A live object may be too, and then its trial clears it.
//!
//! Between any two calls of user code every object is on a list, and only pinned objects are
//! remembered, so the program may drop whatever it likes.

use alloc::vec::Vec;
use core::cell::Cell;
use core::ptr::NonNull;

use crate::object::{Age, AgeSet, Flags, List, Membership, Roster, Tracked, unwind};
use crate::trace::Visitor;

/// The search for roots takes this many objects from one end of the list, then from the other. A
/// structure's root is mostly its first object or its last, and marking from it ends the search.
const RUN: usize = 256;

/// One round of nomination.
#[derive(Clone, Copy)]
pub(super) struct Round {
    /// The ages of the objects that are yet to be marked or nominated.
    pub(super) unmarked: [Age; 2],
    pub(super) nominee_age: Age,
    /// Tallies wrap around at this, so a few bits serve for any number of edges. A root is missed
    /// only if its outside owners are a multiple of it.
    pub(super) modulus: u32,
}

impl Round {
    fn unmarked_ages(self) -> AgeSet {
        AgeSet::of(self.unmarked[0]).with(self.unmarked[1])
    }

    #[inline]
    fn looks_like_root(self, object: Tracked) -> bool {
        let owners = object.count().strong();
        let wrapped = if owners <= self.modulus {
            owners
        } else {
            (owners - 1) % self.modulus + 1
        };
        object.tally() != wrapped
    }
}

/// The lists that objects move through. Each phase takes work from `fuel`, a unit an object, and
/// returns whether it is done.
pub(super) struct Nomination {
    /// What `tally_edges` has yet to trace, and where `gather` leaves the nominees.
    pub(super) pending: List,
    tallied: List,
    /// Marked and not yet traced, where the mark stack could not keep them.
    grey: List,
    /// Live objects from the new end of `tallied`.
    newest: List,
    /// Objects that were passed over as roots. Some have been marked since, if `reprieved`.
    passed_over: List,
    reprieved: Cell<bool>,
    searched: Cell<usize>,
}

impl Nomination {
    pub(super) fn new() -> Self {
        Self {
            pending: List::new(),
            tallied: List::new(),
            grey: List::new(),
            newest: List::new(),
            passed_over: List::new(),
            reprieved: Cell::new(false),
            searched: Cell::new(0),
        }
    }

    pub(super) fn lists(&self) -> [&List; 5] {
        [
            &self.tallied,
            &self.pending,
            &self.grey,
            &self.passed_over,
            &self.newest,
        ]
    }

    /// Afterwards each unmarked object has a tally of the edges to it from the others.
    pub(super) fn tally_edges(&self, roster: &Roster, round: Round, fuel: &mut usize) -> bool {
        let mut tally = Tally {
            space: roster.membership(),
            ages: round.unmarked_ages(),
            modulus: round.modulus,
            pending: &self.pending,
        };
        while *fuel > 0 {
            let Some(object) = self.pending.pop_front() else {
                self.searched.set(0);
                return true;
            };
            *fuel -= 1;
            // SAFETY: the object moves between two lists of its space (LINKED), and is pinned.
            unsafe {
                self.tallied.push_back(object);
                object.pin();
                trace_and_unpin(object, &mut tally);
            }
        }
        false
    }

    /// Afterwards whatever a root reaches is old again, and the rest has the nominees' age.
    pub(super) fn mark_reachable(&self, roster: &Roster, round: Round, fuel: &mut usize) -> bool {
        let mut marker = Marker {
            lists: self,
            roster,
            space: roster.membership(),
            ages: round.unmarked_ages().with(round.nominee_age),
            nominee_age: round.nominee_age,
            stack: Vec::new(),
        };
        while *fuel > 0 {
            *fuel -= 1;
            if let Some(object) = marker.stack.pop() {
                // SAFETY: objects on the stack are pinned and on a list.
                unsafe { trace_and_unpin(object, &mut marker) };
            } else if let Some(object) = self.grey.pop_front() {
                // SAFETY: the object moves between two lists of its space (LINKED), and is pinned.
                unsafe {
                    roster.old.push_back(object);
                    object.pin();
                    trace_and_unpin(object, &mut marker);
                }
            } else if round.unmarked.iter().any(|&age| roster.count(age) != 0) {
                self.search_one(round, &mut marker);
            } else {
                roster.old.append(&self.tallied);
                roster.old.append(&self.newest);
                return true;
            }
        }
        false
    }

    /// Takes one object off `tallied`, and marks or nominates it unless it is marked already.
    #[inline]
    fn search_one(&self, round: Round, marker: &mut Marker<'_>) {
        let from_new_end = (self.searched.replace(self.searched.get() + 1) / RUN).is_multiple_of(2);
        let object = if from_new_end {
            self.tallied.pop_back()
        } else {
            self.tallied.pop_front()
        };
        let object = object.expect("unmarked objects are on the tallied list");
        let unmarked = marker.ages.contains(object.age());
        // SAFETY: the object moves between two lists of its space (LINKED).
        unsafe {
            if unmarked && !round.looks_like_root(object) {
                marker.roster.set_age(object, round.nominee_age);
                return self.passed_over.push_back(object);
            } else if from_new_end {
                self.newest.push_front(object);
            } else {
                marker.roster.old.push_back(object);
            }
        }
        if unmarked {
            marker.mark(object);
        }
    }

    /// Afterwards `pending` holds the nominees, and the other lists are empty.
    pub(super) fn gather(&self, roster: &Roster, round: Round, fuel: &mut usize) -> bool {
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
///
/// # Safety
///
/// The caller hands over its pin on `object`, which is on a list.
#[inline]
unsafe fn trace_and_unpin(object: Tracked, visitor: &mut impl Visitor) {
    // SAFETY: the pin is ours, and a pinned object stays on a list.
    let _unpin = unwind::defer(|| unsafe { object.unpin() });
    if !object.is_lent() {
        // SAFETY: the object is pinned and not lent, and no dead object is on a list (LINKED).
        unsafe { object.trace(visitor) };
    }
}

struct Tally<'a> {
    space: Membership,
    ages: AgeSet,
    modulus: u32,
    pending: &'a List,
}

impl Visitor for Tally<'_> {
    unsafe fn visit(&mut self, header: NonNull<()>) {
        // SAFETY: the reported pointer keeps its target allocated.
        let target = unsafe { Tracked::from_raw(header) };
        if !self.space.includes_aged(target, self.ages) {
            return;
        }
        let tally = target.tally();
        target.set_tally(if tally == self.modulus { 1 } else { tally + 1 });
        if target.count().has(Flags::LENT) {
            // The pointer was just borrowed shared, so no `&mut` that came from it is alive. The
            // target's turn may have passed without a trace, so it gets another.
            target.count().clear(Flags::LENT);
            // SAFETY: the object moves between two lists of its space (LINKED).
            unsafe {
                target.unlink();
                self.pending.push_front(target);
            }
        }
    }
}

/// Marks objects where they are, which keeps the lists in the order of allocation.
struct Marker<'a> {
    lists: &'a Nomination,
    roster: &'a Roster,
    space: Membership,
    ages: AgeSet,
    nominee_age: Age,
    /// Marked and pinned, and not yet traced.
    stack: Vec<Tracked>,
}

impl Marker<'_> {
    /// `object` must be on a list of this space.
    #[inline]
    fn mark(&mut self, object: Tracked) {
        self.roster.set_age(object, self.roster.old_age());
        if self.stack.try_reserve(1).is_ok() {
            object.pin();
            self.stack.push(object);
        } else {
            self.set_aside(object);
        }
    }

    #[cold]
    fn set_aside(&self, object: Tracked) {
        // SAFETY: the object moves between two lists of its space (LINKED).
        unsafe {
            object.unlink();
            self.lists.grey.push_back(object);
        }
    }
}

impl Visitor for Marker<'_> {
    unsafe fn visit(&mut self, header: NonNull<()>) {
        // SAFETY: the reported pointer keeps its target allocated.
        let target = unsafe { Tracked::from_raw(header) };
        if self.space.includes_aged(target, self.ages) {
            if target.age() == self.nominee_age {
                self.lists.reprieved.set(true);
            }
            self.mark(target);
        }
    }
}

/// No pin may outlast a step, or the program would see objects die late.
impl Drop for Marker<'_> {
    fn drop(&mut self) {
        unwind::finish(|| {
            while let Some(object) = self.stack.pop() {
                self.set_aside(object);
                // SAFETY: the stack held the pin, and the object is on a list.
                unsafe { object.unpin() };
            }
        });
    }
}
