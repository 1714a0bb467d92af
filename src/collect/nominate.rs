//! The cheap, interruptible search for objects that look unreachable.
//!
//! Nothing about garbage changes, so its tallies come out equal to its counts and no edge marks
//! it: garbage is always nominated. A live object may be too, and then its trial clears it.
//!
//! Between any two calls of user code every object is on a list, and only pinned objects are
//! remembered, so the program may drop whatever it likes.

use alloc::vec::Vec;
use core::cell::Cell;
use core::mem;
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
    pub(super) unmarked: AgeSet,
    pub(super) nominee_age: Age,
    /// Tallies wrap around at this, so a few bits serve for any number of edges. A root is missed
    /// only if its outside owners are a multiple of it.
    pub(super) modulus: u32,
}

impl Round {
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
    /// The objects yet to be marked or nominated, and any of them that the program has dropped.
    unmarked: Cell<usize>,
    nominees: Cell<usize>,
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
            unmarked: Cell::new(0),
            nominees: Cell::new(0),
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

    /// Begins a round over the objects on `pending`, of which there are at most `count`.
    pub(super) fn begin(&self, count: usize) {
        self.searched.set(0);
        self.unmarked.set(count);
        self.nominees.set(0);
    }

    /// At most how many objects the round has nominated.
    pub(super) fn nominees(&self) -> usize {
        self.nominees.get()
    }

    /// Afterwards each unmarked object has a tally of the edges to it from the others.
    pub(super) fn tally_edges(&self, roster: &Roster, round: Round, fuel: &mut usize) -> bool {
        let mut tally = Tally {
            space: roster.membership(),
            ages: round.unmarked.with(Age::LEAF),
            found_edge: false,
            modulus: round.modulus,
            pending: &self.pending,
        };
        while *fuel > 0 && !self.pending.is_empty() {
            self.tally_run(&mut tally, fuel);
        }
        self.pending.is_empty()
    }

    /// Traces objects from the front of `pending`, and moves them to `tallied` all at once.
    fn tally_run(&self, tally: &mut Tally<'_>, fuel: &mut usize) {
        let Some(first) = self.pending.front() else {
            return;
        };
        first.pin();
        let current = Cell::new(first);
        // SAFETY: the current object is pinned, and so still pending.
        let _end_run = unwind::defer(|| unsafe {
            self.tallied.append_through(&self.pending, current.get());
            current.get().unpin();
        });
        loop {
            let object = current.get();
            object.prefetch_newer();
            *fuel -= 1;
            // SAFETY: the object is pinned and pending. Its pin is given up here only if it has an
            // owner too, so no user code runs that could free the next.
            unsafe {
                if trace_unless_lent(object, tally) && !mem::take(&mut tally.found_edge) {
                    object.set_leaf();
                }
                match self.pending.after(object) {
                    Some(next) if *fuel > 0 && object.count().strong() > 1 => {
                        object.unpin();
                        next.pin();
                        current.set(next);
                    }
                    _ => return,
                }
            }
        }
    }

    /// Afterwards whatever a root reaches is old again, and the rest has the nominees' age.
    pub(super) fn mark_reachable(&self, roster: &Roster, round: Round, fuel: &mut usize) -> bool {
        let mut marker = Marker {
            lists: self,
            space: roster.membership(),
            ages: round.unmarked.with(Age::LEAF).with(round.nominee_age),
            nominee_age: round.nominee_age,
            marked_age: roster.old_age(),
            unmarked: self.unmarked.get(),
            stack: Vec::new(),
        };
        while let Some(left) = fuel.checked_sub(1) {
            *fuel = left;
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
            } else if marker.unmarked != 0 && !self.tallied.is_empty() {
                self.search_one(roster, round, &mut marker);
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
    fn search_one(&self, roster: &Roster, round: Round, marker: &mut Marker<'_>) {
        let from_new_end = (self.searched.replace(self.searched.get() + 1) / RUN).is_multiple_of(2);
        let object = if from_new_end {
            self.tallied.pop_back()
        } else {
            self.tallied.pop_front()
        };
        let Some(object) = object else { return };
        let unmarked = marker.ages.contains(object.age());
        // SAFETY: the object moves between two lists of its space (LINKED).
        unsafe {
            if unmarked && !round.looks_like_root(object) {
                object.set_age(round.nominee_age);
                marker.unmarked -= 1;
                self.nominees.update(|nominees| nominees + 1);
                return self.passed_over.push_back(object);
            } else if from_new_end {
                self.newest.push_front(object);
            } else {
                roster.old.push_back(object);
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
/// Returns whether the object was traced.
///
/// # Safety
///
/// `object` is pinned and on a list.
#[inline]
unsafe fn trace_unless_lent(object: Tracked, visitor: &mut impl Visitor) -> bool {
    if object.is_lent() {
        return false;
    }
    // SAFETY: the object is pinned and not lent, and no dead object is on a list (LINKED).
    unsafe { object.trace(visitor) };
    true
}

/// # Safety
///
/// The caller hands over its pin on `object`, which is on a list.
#[inline]
unsafe fn trace_and_unpin(object: Tracked, visitor: &mut impl Visitor) {
    // SAFETY: the pin is ours, and a pinned object stays on a list.
    unsafe {
        let _unpin = unwind::defer(|| object.unpin());
        trace_unless_lent(object, visitor);
    }
}

struct Tally<'a> {
    space: Membership,
    ages: AgeSet,
    modulus: u32,
    /// The object being traced has an edge to an unmarked one.
    found_edge: bool,
    pending: &'a List,
}

impl Visitor for Tally<'_> {
    unsafe fn visit(&mut self, header: NonNull<()>) {
        // SAFETY: the reported pointer keeps its target allocated.
        let target = unsafe { Tracked::from_raw(header) };
        if !self.space.includes_aged(target, self.ages) {
            return;
        }
        self.found_edge = true;
        if target.tally() == self.modulus {
            core::hint::cold_path();
            target.clear_tally();
        }
        // SAFETY: the tally is below the modulus, which fits.
        unsafe { target.add_to_tally() };
        if target.count().has(Flags::LENT) {
            // The pointer was just borrowed shared, so no `&mut` that came from it is alive. The
            // target's turn may have passed without a trace, so it gets another.
            target.count().clear(Flags::LENT);
            // SAFETY: the object moves between two lists of its space (LINKED).
            unsafe {
                target.unlink();
                self.pending.push_back(target);
            }
        }
    }
}

/// Marks objects where they are, which keeps the lists in the order of allocation.
struct Marker<'a> {
    lists: &'a Nomination,
    space: Membership,
    ages: AgeSet,
    nominee_age: Age,
    marked_age: Age,
    unmarked: usize,
    /// Marked and pinned, and not yet traced.
    stack: Vec<Tracked>,
}

impl Marker<'_> {
    /// `object` must be on a list of this space.
    #[inline]
    fn mark(&mut self, object: Tracked) {
        // Marking goes the way that the edges point, which may be either.
        object.prefetch_newer();
        object.prefetch_older();
        let age = object.age();
        if age == self.nominee_age {
            self.lists.reprieved.set(true);
            self.lists.nominees.update(|nominees| nominees - 1);
        } else {
            self.unmarked -= 1;
        }
        object.set_age(self.marked_age);
        if age == Age::LEAF {
            return;
        }
        if self.stack.len() < self.stack.capacity() {
            self.stack.push(object);
            object.pin();
        } else {
            self.push_growing(object);
        }
    }

    #[cold]
    #[inline(never)]
    fn push_growing(&mut self, object: Tracked) {
        if self.stack.try_reserve(64).is_ok() {
            self.stack.push(object);
            object.pin();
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
            self.mark(target);
        }
    }
}

/// No pin may outlast a step, or the program would see objects die late.
impl Drop for Marker<'_> {
    fn drop(&mut self) {
        self.lists.unmarked.set(self.unmarked);
        unwind::finish_in_drop(|| {
            while let Some(object) = self.stack.pop() {
                self.set_aside(object);
                // SAFETY: the stack held the pin, and the object is on a list.
                unsafe { object.unpin() };
            }
        });
    }
}
