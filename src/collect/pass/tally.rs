//! The first phase of a round: a rough count of the edges to each object.

use core::cell::Cell;
use core::mem;
use core::ptr::NonNull;

use super::{Pass, Round};
use crate::collect::ephemerons::Ephemerons;
use crate::collect::meter::{Meter, Phase};
use crate::hint::cold_path;
use crate::object::{Age, AgeSet, Flags, Generations, List, Membership, Tracked, unwind};
use crate::trace::{Event, Visitor, Weight};

impl Pass {
    /// Afterwards each unmarked object has a tally of the edges to it from the others.
    pub(super) fn tally(
        &self,
        generations: &Generations,
        ephemerons: Option<&dyn Ephemerons>,
        meter: &mut Meter,
        round: Round,
        fuel: &mut usize,
    ) -> bool {
        let mut tally = Tally {
            space: generations.membership(),
            ages: round.unmarked.with(Age::LEAF),
            modulus: round.modulus,
            found_edge: false,
            pending: &self.pending,
            ephemerons,
        };
        while let Some(first) = self.pending.front().filter(|_| *fuel > 0) {
            *fuel = self.tally_run(first, &mut tally, meter, *fuel);
        }
        self.pending.is_empty()
    }

    /// Traces objects from the front of `pending`, and moves them to `tallied` all at once. Returns
    /// the fuel that is left.
    fn tally_run(
        &self,
        first: Tracked,
        tally: &mut Tally<'_>,
        meter: &mut Meter,
        mut fuel: usize,
    ) -> usize {
        first.pin();
        let current: Cell<Tracked> = Cell::new(first);
        // SAFETY: the current object is pinned, and so still pending.
        let _end_run = unwind::defer(|| unsafe {
            self.tallied.append_through(&self.pending, current.get());
            current.get().unpin();
        });
        loop {
            let object: Tracked = current.get();
            object.prefetch_newer();
            fuel -= 1;
            // SAFETY: the object is pinned and pending, and so not dead (LINKED). Its pin is given up
            // here only if it has an owner too, so no user code runs that could free the next.
            unsafe {
                // A lent object is held from outside, and hiding its edges keeps their targets too.
                if !object.is_lent() {
                    let weight: Weight = meter.trace(object, tally, Phase::Tally);
                    // Marking need not trace it again, unless that is to weigh it.
                    if !mem::take(&mut tally.found_edge) && !meter.weighs() {
                        object.set_leaf();
                        meter.reading.leaves += weight;
                    }
                }
                match self.pending.after(object) {
                    Some(next) if fuel > 0 && object.count().strong() > 1 => {
                        object.unpin();
                        next.pin();
                        current.set(next);
                    }
                    _ => return fuel,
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
    ephemerons: Option<&'a dyn Ephemerons>,
}

impl Visitor for Tally<'_> {
    unsafe fn visit(&mut self, header: NonNull<()>) {
        // SAFETY: the reported pointer keeps its target allocated.
        let target: Tracked = unsafe { Tracked::from_raw(header) };
        if !self.space.includes_aged(target, self.ages) {
            return;
        }
        self.found_edge = true;
        if target.tally() == self.modulus {
            cold_path();
            target.set_tally(0);
        }
        // SAFETY: the tally is below the modulus, which fits.
        unsafe { target.add_to_tally() };
        if target.is_lent() {
            cold_path();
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

    /// An ephemeron is never a leaf, since marking may have to postpone it.
    fn notice(&mut self, event: Event<'_>) {
        if let (Event::Other(event), Some(ephemerons)) = (event, self.ephemerons) {
            self.found_edge = true;
            ephemerons.reset(event);
        }
    }
}
