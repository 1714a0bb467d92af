//! The second phase of a round: finding the roots, and marking what they reach.

use alloc::vec::Vec;
use core::ptr::NonNull;

use super::lists::{Nomination, Round, trace_unless_lent};
use crate::hint::Modify;
#[cfg(feature = "std")]
use crate::object::bonds::{self, EntryId, EntryProbe};
use crate::object::{Age, AgeSet, Membership, Roster, Tracked, unwind};
use crate::trace::Visitor;

/// The search for roots takes this many objects from one end of the list, then from the other. A
/// structure's root is mostly its first object or its last, and marking from it ends the search.
const RUN: usize = 256;

impl Round {
    #[inline]
    fn looks_like_root(self, object: Tracked) -> bool {
        let owners = object.count().strong();
        let wrapped = if owners <= self.modulus {
            owners
        } else {
            (owners - 1) % self.modulus + 1
        };
        // A tally above the count may be a faulty `Trace`, which only a trial can report.
        let is_excessive = cfg!(debug_assertions) && object.tally() > owners;
        object.tally() != wrapped && !is_excessive
    }
}

impl Nomination {
    /// Afterwards whatever a root reaches is old again, and the rest has the nominees' age.
    pub(in crate::collect) fn mark_reachable(
        &self,
        roster: &Roster,
        round: Round,
        fuel: &mut usize,
    ) -> bool {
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
        let from_new_end = (self.searched.replace(self.searched.get() + 1) / RUN) % 2 == 0;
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
                self.nominees.modify(|nominees| nominees + 1);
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
        // Each rare path is a tail call, so that the common one saves no registers.
        #[cfg(feature = "std")]
        if self.lists.holds_entries_back.get() {
            return self.mark_with_entries(object);
        }
        self.mark_alone(object);
    }

    #[inline]
    fn mark_alone(&mut self, object: Tracked) {
        // Marking goes the way that the edges point, which may be either.
        object.prefetch_newer();
        object.prefetch_older();
        let age = object.age();
        if age == self.nominee_age {
            self.lists.reprieved.set(true);
            self.lists.nominees.modify(|nominees| nominees - 1);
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

    /// Marks `key`, and the weak-map entries that were waiting for it. Those are not keys themselves.
    #[cfg(feature = "std")]
    #[cold]
    #[inline(never)]
    fn mark_with_entries(&mut self, key: Tracked) {
        self.mark_alone(key);
        if key.count().weak() != 0 {
            bonds::for_each_entry_of(key.value_address(), |entry, bond| {
                if self.space.includes_aged(entry, self.ages) && bond.held_back.take() {
                    self.mark_alone(entry);
                }
            });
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

    #[cfg(feature = "std")]
    fn notice(&mut self, event: crate::trace::Event<'_>) {
        EntryProbe::answer(event, |entry| self.enters(entry));
    }
}

impl Marker<'_> {
    /// Nominates the entry after all, unless its key is marked. An untracked key never is, and only
    /// a trial can tell who owns it.
    #[cfg(feature = "std")]
    fn enters(&mut self, entry: EntryId) -> bool {
        let held = bonds::with_entry(entry, |bond| {
            let waits =
                (bond.key.tracked).is_none_or(|key| self.space.includes_aged(key, self.ages));
            bond.held_back.set(waits);
            bond.entry.tracked.filter(|_| waits)
        });
        let Some(entry) = held.flatten() else {
            return true;
        };
        entry.set_age(self.nominee_age);
        self.lists.nominees.modify(|nominees| nominees + 1);
        self.lists.holds_entries_back.set(true);
        // SAFETY: the entry is being traced, and so moves between two lists of its space (LINKED).
        unsafe {
            entry.unlink();
            self.lists.passed_over.push_back(entry);
        }
        false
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
