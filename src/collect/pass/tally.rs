//! The first phase of a round: a rough count of the edges to each object.

use core::mem;
use core::ptr::NonNull;

use super::{Pass, Round};
use crate::collect::ephemerons::Ephemerons;
use crate::collect::meter::{Meter, Phase};
use crate::hint::cold_path;
use crate::object::{Age, AgeSet, Flags, Generations, List, Membership, Tracked};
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
        let (mut left, mut leaves, weighs) = (*fuel, Weight::default(), meter.weighs());
        let mut probe = meter.probe(&mut tally, Phase::Tally);
        // SAFETY: each object is pinned and on a list, and so not dead (LINKED). Only lent objects
        // are moved meanwhile, and those are not traced.
        unsafe {
            self.pending.drain_into(&self.tallied, |object| {
                // A lent object is held from outside, and hiding its edges keeps their targets too.
                if !object.is_lent() {
                    let weight: Weight = probe.trace(object);
                    // Marking need not trace it again, unless that is to weigh it.
                    if !mem::take(&mut probe.visitor().found_edge) && !weighs {
                        object.set_leaf();
                        leaves += weight;
                    }
                }
                left -= 1;
                left > 0
            });
        }
        drop(probe);
        meter.reading.leaves += leaves;
        *fuel = left;
        self.pending.is_empty()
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
