//! The first phase of a round: a rough count of the edges to each object.

use core::iter;
use core::ptr::NonNull;

use super::Pass;
use super::round::Round;
use super::worklist::NEAR;
use crate::collect::meter::{Meter, Phase};
use crate::hint::cold_path;
use crate::object::{AgeSet, Flags, Generations, List, Membership, Tracked};
use crate::trace::Visitor;

/// For how many objects at a time targets are prefetched.
const LOOKAHEAD: usize = 32;

impl Pass {
    /// Afterwards each unmarked object has a tally of the edges to it from the others.
    pub(super) fn tally(
        &self,
        generations: &Generations,
        meter: &mut Meter,
        round: Round,
        fuel: &mut usize,
    ) -> bool {
        let mut tally = Tally {
            space: generations.membership(),
            ages: round.unmarked,
            modulus: round.modulus,
            targets: [0; 2],
            pending: &self.pending,
        };
        let mut left: usize = *fuel;
        let mut probe = meter.probe(&mut tally, Phase::Tally);
        // SAFETY: each object is pinned and on a list, and so not dead (LINKED). Only lent objects
        // are moved meanwhile, and those are not traced.
        unsafe {
            self.pending.drain_into(&self.tallied, |object| {
                if left % LOOKAHEAD == 0 {
                    probe.visitor().look_ahead(object);
                }
                // A lent object is held from outside, and hiding its edges keeps their targets too.
                if !object.is_lent() {
                    probe.trace(object);
                }
                left -= 1;
                left > 0
            });
        }
        *fuel = left;
        self.pending.is_empty()
    }
}

struct Tally<'a> {
    space: Membership,
    ages: AgeSet,
    modulus: u32,
    /// The address of the latest target, and what that was at the last look ahead.
    targets: [usize; 2],
    pending: &'a List,
}

impl Tally<'_> {
    /// If edges lead far away, and not always to the same place, prefetches for the next objects.
    ///
    /// # Safety
    ///
    /// `object` is pending.
    #[inline(never)]
    unsafe fn look_ahead(&mut self, object: Tracked) {
        let [target, earlier] = self.targets;
        self.targets[1] = target;
        if target
            .abs_diff(object.value_address())
            .min(target.abs_diff(earlier))
            >= NEAR
        {
            // SAFETY: each is pending, as no user code runs.
            let ahead = iter::successors(Some(object), |&object| unsafe {
                self.pending.after(object)
            });
            (ahead.skip(1).take(LOOKAHEAD)).for_each(Tracked::prefetch_targets);
        }
    }
}

impl Visitor for Tally<'_> {
    unsafe fn visit(&mut self, header: NonNull<()>) {
        // SAFETY: the reported pointer keeps its target allocated.
        let target: Tracked = unsafe { Tracked::from_raw(header) };
        if !self.space.includes_aged(target, self.ages) {
            return;
        }
        self.targets[0] = target.value_address();
        target.add_to_tally(self.modulus);
        if target.is_lent() {
            cold_path();
            // The pointer was just borrowed shared, so no `&mut` that came from it is alive. The
            // target's turn may have passed without a trace, so it gets another.
            target.count().clear(Flags::LENT);
            // SAFETY: an unmarked object is on a list of this space.
            unsafe { self.pending.take_over(target) };
        }
    }
}
