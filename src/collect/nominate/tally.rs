//! The first phase of a round: a rough count of the edges to each object.

use core::cell::Cell;
use core::mem;
use core::ptr::NonNull;

use super::lists::{Nomination, Round, trace_unless_lent};
use crate::hint::cold_path;
#[cfg(feature = "std")]
use crate::object::bonds::{self, EntryId, EntryProbe};
use crate::object::{Age, AgeSet, Flags, List, Membership, Roster, Tracked, unwind};
use crate::trace::Visitor;

impl Nomination {
    /// Afterwards each unmarked object has a tally of the edges to it from the others.
    pub(in crate::collect) fn tally_edges(
        &self,
        roster: &Roster,
        round: Round,
        fuel: &mut usize,
    ) -> bool {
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
            cold_path();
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

    #[cfg(feature = "std")]
    fn notice(&mut self, event: crate::trace::Event<'_>) {
        EntryProbe::answer(event, |entry| self.enters(entry));
    }
}

impl Tally<'_> {
    /// An entry is never a leaf, since marking may have to hold it back.
    #[cfg(feature = "std")]
    fn enters(&mut self, entry: EntryId) -> bool {
        self.found_edge = true;
        bonds::with_entry(entry, |bond| bond.held_back.set(false));
        true
    }
}
