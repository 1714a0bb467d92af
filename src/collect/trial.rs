//! Exact trial deletion over any set of objects. Edges from outside the set count as roots.
//!
//! Both the thread-local and the shared heap run these phases, each with a [`Dock`] of its own.
//!
//! A `trace`, or another thread, that clones or drops a pointer changes a strong count. The dock
//! notices, and the object is kept.

use super::dock::Dock;
use super::{fault, teardown};
use crate::hint::cold_path;
use crate::object::Flags;

pub(crate) struct Verdict {
    pub(crate) tried: usize,
    pub(crate) freed: usize,
}

/// Frees the garbage among the objects that `dock` admits.
pub(crate) fn run(dock: impl Dock) -> Verdict {
    let mut trial = Trial { dock };
    trial.count_inside_edges();
    let tried = trial.dock.totals().admitted;

    if trial.dock.totals().may_finalize {
        trial.sentence(Flags::CONDEMNED);
        if trial.run_finalizers() {
            trial.count_again();
        }
    }
    trial.sentence(Flags::CONDEMNED | Flags::DEAD);

    // SAFETY: what is left is marked dead, and owned only by its like.
    let (freed, still_owned) = unsafe { teardown::destroy(&mut trial.dock) };
    drop(trial);
    if let Some(name) = still_owned {
        fault::still_owned(name);
    }
    Verdict { tried, freed }
}

struct Trial<D> {
    dock: D,
}

impl<D: Dock> Trial<D> {
    /// Afterwards each member has been traced once, and its ledger shows its owners from outside.
    /// Panics if more edges lead to one than it has owners.
    fn count_inside_edges(&mut self) {
        let dock = &mut self.dock;
        let (mut traced, mut excess) = (None, None);
        while let Some(member) = dock.after(traced).or_else(|| dock.admit_next()) {
            // SAFETY: it is a member, and `trace` passes on suspects.
            unsafe {
                dock.trace(member, |dock, target| {
                    let totals = dock.totals();
                    totals.outside = totals.outside.wrapping_sub(1);
                    let mut ledger = dock.ledger(target);
                    if ledger.outside == 0 {
                        cold_path();
                        excess = Some((member, target));
                    }
                    ledger.outside = ledger.outside.wrapping_sub(1);
                    dock.set_ledger(target, ledger);
                });
            }
            traced = Some(member);
        }
        // SAFETY: both are members, and nothing has been rescued yet.
        unsafe {
            if let Some((reporter, target)) =
                excess.filter(|&(_, target)| !dock.has_changed(target))
            {
                fault::over_reported(dock.type_name(reporter), dock.type_name(target));
            }
        }
    }

    /// Counts the same members afresh, since finalizers may have made any of them reachable.
    fn count_again(&mut self) {
        self.for_each_member(|trial, member| {
            // SAFETY: after a sentence, every member is a suspect.
            unsafe {
                let owners = trial.dock.recount(member);
                let ledger = trial.dock.totals().open_ledger(owners);
                trial.dock.set_ledger(member, ledger);
            }
        });
        self.count_inside_edges();
    }

    /// Afterwards the reachable members are back in their space. The rest are garbage and have `flags`.
    fn sentence(&mut self, flags: Flags) {
        // Members with no outside owner at all need no search. `sift` checks each in any case.
        if self.dock.totals().outside != 0 {
            self.rescue_reachable();
        }
        while !self.sift(flags) {
            self.dock.retract();
            self.rescue_reachable();
        }
        self.dock.totals().outside = 0;
        // SAFETY: `sift` has accused each member, and found that only members own it.
        unsafe { self.dock.pronounce(flags) };
    }

    /// Afterwards nothing that a root reaches is a suspect. A root has an owner outside the trial,
    /// or may have got one since its ledger was opened.
    fn rescue_reachable(&mut self) {
        // SAFETY: each is a member, and is seen to be a suspect before it is treated as one.
        self.for_each_member(|Self { dock }, member| unsafe {
            if !dock.is_suspect(member)
                || (dock.ledger(member).outside == 0 && !dock.has_changed(member))
            {
                return;
            }
            dock.rescue(member);
            while let Some(reached) = dock.next_rescued() {
                dock.retrace(reached, |dock, target| dock.rescue(target));
            }
        });
    }

    /// Lets the rescued go and accuses the suspects. Returns false if one of those has turned out
    /// to be a root. Runs no user code, so a true answer is still true at the end.
    fn sift(&mut self, flags: Flags) -> bool {
        let mut all_garbage = true;
        // SAFETY: `acquit_rescued` passes on suspects.
        self.dock.acquit_rescued(|dock, suspect| unsafe {
            all_garbage &= dock.accuse(suspect, flags) & (dock.ledger(suspect).outside == 0);
        });
        all_garbage
    }

    /// Returns whether any ran.
    fn run_finalizers(&mut self) -> bool {
        let mut ran = false;
        // SAFETY: each is a member, and none is dead yet.
        self.for_each_member(|trial, member| ran |= unsafe { trial.dock.finalize(member) });
        ran
    }

    #[inline]
    fn for_each_member(&mut self, mut visit: impl FnMut(&mut Self, D::Member)) {
        let mut next = self.dock.after(None);
        while let Some(member) = next {
            next = self.dock.after(Some(member));
            visit(self, member);
        }
    }
}
