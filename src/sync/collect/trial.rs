//! Exact trial deletion over any set of objects. Edges from outside the set count as roots.
//!
//! Invariant SNAPSHOT: from the moment a member is traced until the verdict, the trial holds every
//! lock that it looked through. So the edges that it has counted all exist at once, and none was
//! counted twice. Marking follows those very edges.
//!
//! Invariant UNTOUCHED: a member is condemned only if it has neither gained nor lost an owner since
//! it was pinned, and no upgrade succeeds between that check and the verdict.
//!
//! Memory may run out at any point. An object, a lock or an edge that cannot be noted is left out,
//! which keeps more alive.

use alloc::vec::Vec;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use super::batches::BATCH_WORK;
use super::graph::{Graph, Id, Node};
use super::orphans::Orphans;
use super::scan::Scanner;
use crate::collect::fault;
use crate::object::{OutOfMemory, unwind};
use crate::sync::count::{self, Count, State, Verdict};
use crate::sync::header::Tracked;
use crate::sync::table::reserve;
use crate::trace::Scope;

/// How often a long trial gives way to other threads before it insists.
const RETRIES: usize = if cfg!(cyclecut_loom) { 1 } else { 3 };

#[derive(Default)]
pub(super) struct Trial {
    /// The objects to try, each once. Their segments must be held whenever a method is called.
    pub(super) members: Vec<Tracked>,
    graph: Graph,
    /// Some trial since this was last cleared left something out for want of memory.
    pub(super) ran_out: bool,
    /// The objects that were traced since this was last cleared, and the work of that.
    pub(super) traced: (u64, u64),
}

/// How the tracing of the members ended.
enum Finding {
    /// The graph's candidates are garbage, and are held for the verdict.
    Decided,
    GaveWay,
    /// A `Trace` impl of the first type has reported more pointers to the second than exist.
    Fault(&'static str, &'static str),
}

impl Trial {
    pub(super) fn set_scope(&mut self, scope: Scope) {
        self.graph.mode.scope = scope;
    }

    /// Makes room for `members` ordinary objects.
    pub(super) fn reserve(&mut self, members: usize) -> bool {
        reserve(&mut self.members, members).is_ok()
            && self.graph.reset(members).is_ok()
            && reserve(&mut self.graph.edges, 8 * members).is_ok()
            && self.graph.locks.try_reserve(2 * members)
    }

    pub(super) fn capacity(&self) -> usize {
        self.graph.capacity().max(self.members.capacity())
    }

    /// Pronounces `verdict` on the garbage among the members, and leaves it pinned. Unless it was
    /// condemned before, it is added to `garbage`. `work` is what it took to scan the members.
    ///
    /// # Safety
    ///
    /// The caller has the turn and holds the members' segments. No member is dead.
    pub(super) unsafe fn run(&mut self, work: u64, verdict: Verdict, garbage: &mut Vec<Tracked>) {
        // Whoever is wrongly on a long trial would wait long.
        let is_long: bool = work > 2 * BATCH_WORK;
        for attempt in 0..=RETRIES {
            // SAFETY: the caller says so.
            let decided: Result<bool, OutOfMemory> = unsafe {
                (if is_long { self.rehearse() } else { Ok(()) })
                    .and_then(|()| self.make_room_in(garbage))
                    .and_then(|()| {
                        self.decide(is_long && attempt < RETRIES, Some((verdict, garbage)))
                    })
            };
            self.ran_out |= decided.is_err() || self.graph.ran_out;
            if decided != Ok(false) {
                break;
            }
        }
    }

    /// Panics if the members really report more pointers to one of them than exist.
    ///
    /// # Safety
    ///
    /// As for `run`.
    #[cold]
    pub(super) unsafe fn audit(&mut self) {
        // SAFETY: the caller says so.
        unsafe {
            if self.scan_again().is_ok() && self.fault().is_some() {
                let _needs_no_verdict = self.decide(false, None);
            }
        }
    }

    fn make_room_in(&self, garbage: &mut Vec<Tracked>) -> Result<(), OutOfMemory> {
        // Either all of them are in it already, or none.
        match self.members.first() {
            Some(first) if first.count().peek().is_condemned() => Ok(()),
            _ => reserve(garbage, self.members.len()),
        }
    }

    /// Drops the members that a second scan finds alive. This one notices every clone, so only a
    /// pointer that moves from a scanned object to an unscanned one can mislead it.
    unsafe fn rehearse(&mut self) -> Result<(), OutOfMemory> {
        // SAFETY: the demands are those of `run`.
        unsafe {
            self.scan_again()?;
            self.graph.mark();
            (self.graph)
                .mark_changed(|count: &Count, owners: u32| !count.load().differs_from(owners));
        }
        self.members.clear();
        (self.members).extend(self.graph.candidates());
        Ok(())
    }

    unsafe fn scan_again(&mut self) -> Result<(), OutOfMemory> {
        self.graph.reset(self.members.len())?;
        for &object in &self.members {
            (self.graph).add(object, object.count().flag_untouched().owners());
        }
        // SAFETY: the demands are those of `run`.
        unsafe { self.graph.scan_all() };
        self.count_work();
        Ok(())
    }

    /// One trial, which returns false if it gave way. With no `verdict` it only looks for faults.
    unsafe fn decide(
        &mut self,
        gives_way: bool,
        verdict: Option<(Verdict, &mut Vec<Tracked>)>,
    ) -> Result<bool, OutOfMemory> {
        self.pin_members()?;
        // SAFETY: the members are pinned until the locks have been released.
        let finding = catch_unwind(AssertUnwindSafe(|| unsafe { self.examine(gives_way) }));
        self.graph.locks.release();
        self.count_work();

        let is_decided: bool = matches!(finding, Ok(Finding::Decided));
        self.settle(verdict.filter(|_| is_decided));
        self.graph.unpin_untracked();
        let _untracked: Orphans = core::mem::take(&mut self.graph.orphans);
        let nodes: &[Node] = &self.graph.nodes;
        let mut orphans =
            (self.graph.worklist.drain(..)).filter_map(|id| nodes[id as usize].object);
        let _even_after_panic = unwind::defer(|| {
            unwind::finish_in_drop(|| {
                for object in orphans.by_ref() {
                    // SAFETY: it had no owner left when its pin was removed.
                    unsafe { object.release() };
                }
            });
        });
        match finding {
            Ok(Finding::Fault(reporter, target)) => fault::over_reported(reporter, target),
            Ok(_) => Ok(is_decided),
            Err(panic) => resume_unwind(panic),
        }
    }

    fn count_work(&mut self) {
        self.traced.0 += self.graph.visits;
        self.traced.1 += self.graph.weight.work;
    }

    /// Afterwards the graph has the members that could be pinned, or were already.
    fn pin_members(&mut self) -> Result<(), OutOfMemory> {
        self.graph.reset(self.members.len())?;
        for &object in &self.members {
            let count: &Count = object.count();
            let pinned: Option<State> = (count.try_pin_untouched())
                .or_else(|| count.peek().is_condemned().then(|| count.flag_untouched()));
            if let Some(state) = pinned {
                self.graph.add(object, state.owners());
            }
        }
        Ok(())
    }

    /// # Safety
    ///
    /// Each object of the graph stays pinned until the locks are released.
    unsafe fn examine(&mut self, gives_way: bool) -> Finding {
        let (calm, members) = (count::disturbances(), self.graph.ids());
        let record_all = |scanner: &mut Scanner<'_>| {
            let is_done: bool = members.into_iter().all(|id: Id| {
                if let Some(object) = scanner.graph().node(id).object {
                    // SAFETY: the caller says so.
                    unsafe { scanner.record(id, object) };
                }
                !gives_way || count::disturbances() == calm
            });
            scanner.take_weight();
            is_done
        };
        // SAFETY: the caller says so.
        if !unsafe { self.graph.with_scanner(true, record_all) } {
            return Finding::GaveWay;
        }
        if let Some(fault) = self.fault() {
            return fault;
        }
        self.graph.mark();
        // SAFETY: a pinned object is allocated.
        unsafe { self.graph.mark_changed(Count::hold_for_verdict) };
        Finding::Decided
    }

    fn fault(&self) -> Option<Finding> {
        let (reporter, target): (Id, Id) = self.graph.excess?;
        let owners: u32 = self.graph.node(target).owners;
        let (reporter, target) = (
            self.graph.node(reporter).object?,
            self.graph.node(target).object?,
        );
        (!target.count().load().differs_from(owners))
            .then(|| Finding::Fault(reporter.type_name(), target.type_name()))
    }

    /// Pronounces the verdict, if there is one, on the candidates, and unpins the rest unless an earlier trial has
    /// condemned them. Runs no user code: those left with no owner are put on the worklist.
    fn settle(&mut self, mut verdict: Option<(Verdict, &mut Vec<Tracked>)>) {
        self.graph.worklist.clear();
        for (id, node) in (0..).zip(&self.graph.nodes) {
            let Some(object) = node.object else { break };
            let count: &Count = object.count();
            let was_condemned: bool = count.peek().is_condemned();
            match &mut verdict {
                Some((verdict, garbage)) if node.is_candidate() => {
                    count.pronounce(*verdict);
                    if !was_condemned {
                        garbage.push(object);
                    }
                }
                _ if !was_condemned && count.unpin() => self.graph.worklist.push(id),
                _ => {}
            }
        }
    }
}
