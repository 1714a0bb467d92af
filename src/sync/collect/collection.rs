//! One collection of any set of objects, from the scan to the teardown.

use alloc::vec::Vec;
use core::mem;
use core::ops::RangeInclusive;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use super::batches::{BATCH_WORK, Batches};
use super::graph::{Graph, Id, Mode, Node};
use super::outcome::Outcome;
use super::teardown;
use super::trial::Trial;
use crate::object::{OutOfMemory, unwind};
use crate::sync::count::{Count, Verdict};
use crate::sync::header::Tracked;
use crate::sync::table::{Table, reserve};
use crate::trace::{Scope, Weight};

/// Its vectors are kept from one collection to the next, to spare that its page faults.
#[derive(Default)]
pub(super) struct Collection {
    graph: Graph,
    batches: Batches,
    trial: Trial,
    /// Condemned or dead, and pinned.
    garbage: Vec<Tracked>,
}

impl Collection {
    /// Returns one with room for `objects` ordinary objects, if the allocator grants it.
    pub(super) fn with_room(objects: usize) -> Option<Self> {
        let mut this = Self::default();
        let has_room: bool = this.graph.reset(objects).is_ok()
            && reserve(&mut this.graph.edges, 8 * objects).is_ok()
            && reserve(&mut this.garbage, objects).is_ok()
            && this.trial.reserve(objects);
        has_room.then_some(this)
    }

    /// Whether the number of objects that it has room for is in this range.
    pub(super) fn has_room_for(&self, objects: RangeInclusive<usize>) -> bool {
        let most: usize =
            (self.graph.capacity().max(self.batches.capacity())).max(self.trial.capacity());
        self.garbage.capacity() >= *objects.start() && most <= *objects.end()
    }

    pub(super) fn set_mode(&mut self, mode: Mode) {
        self.graph.mode = mode;
        self.trial.set_scope(mode.scope);
    }

    /// Frees the garbage among `objects`, of which there are at most `limit`.
    ///
    /// # Safety
    ///
    /// The caller has the turn, and holds the segment of each object. None comes twice.
    pub(super) unsafe fn run(
        &mut self,
        table: &Table,
        limit: usize,
        objects: impl Iterator<Item = Tracked>,
    ) -> Outcome {
        let mut outcome = Outcome::default();
        // SAFETY: the caller says so.
        let sealed = catch_unwind(AssertUnwindSafe(|| unsafe {
            self.graph.reset(limit)?;
            objects.for_each(|object: Tracked| self.graph.add_if_alive(object));
            outcome.examined = self.graph.nodes.len();
            self.seal_garbage(&mut outcome)
        }));
        let mut garbage: Vec<Tracked> = mem::take(&mut self.garbage);
        // SAFETY: the trials have pinned it. What they marked dead, nothing else can reach.
        let mut destroy = || unsafe { teardown::destroy(&mut garbage, table.pacer().progress()) };
        match sealed {
            Ok(sealed) => outcome.ran_out |= sealed.is_err() | mem::take(&mut self.trial.ran_out),
            Err(panic) => {
                let _while_unwinding =
                    unwind::defer(|| unwind::without_double_panic(|| _ = destroy()));
                resume_unwind(panic);
            }
        }
        let (visits, work): (u64, u64) = mem::take(&mut self.trial.traced);
        outcome.reading.visits += visits;
        outcome.work += work;
        outcome.freed = destroy();
        self.garbage = garbage;
        outcome
    }

    /// Afterwards the garbage has been finalized and is dead. What was revived is only condemned.
    unsafe fn seal_garbage(&mut self, outcome: &mut Outcome) -> Result<(), OutOfMemory> {
        // SAFETY: the demands are those of `run`. Condemned objects are pinned and intact.
        unsafe {
            let candidates: Candidates = self.find_candidates();
            outcome.reading = self.graph.reading(candidates.weight);
            outcome.reading.heaviest = candidates.heaviest_other;
            outcome.work = self.graph.weight.work;
            outcome.widest = self.graph.widest;
            outcome.ran_out = self.graph.ran_out;
            if !candidates.may_finalize {
                return self.try_candidates(&candidates, Verdict::Seal);
            }

            self.try_candidates(&candidates, Verdict::Condemn)?;
            let finalized: usize = self
                .garbage
                .iter()
                .filter(|object| object.finalize())
                .count();
            // An untracked key is not condemned, and may have led a thread back to its entry.
            if finalized == 0 && self.graph.mode.scope == Scope::Tracked {
                (self.garbage.iter()).for_each(|object| object.count().pronounce(Verdict::Seal));
                return Ok(());
            }

            // Finalizers may have made any of it reachable.
            self.graph.reset(self.garbage.len())?;
            (self.garbage.iter()).for_each(|&object| self.graph.add_if_alive(object));
            let candidates: Candidates = self.find_candidates();
            outcome.reading.visits += self.graph.visits;
            outcome.work += self.graph.weight.work;
            self.try_candidates(&candidates, Verdict::Seal)
        }
    }

    /// Afterwards the graph's candidates look unreachable, and have the counts that they began with.
    unsafe fn find_candidates(&mut self) -> Candidates {
        // SAFETY: the demands are those of `run`.
        unsafe {
            self.graph.scan_all();
            self.graph.mark();
            if self.graph.has_candidates() {
                (self.graph).mark_changed(|count: &Count, owners: u32| count.owners() == owners);
            }
            if let Some((_, target)) = self.graph.excess {
                self.audit(target);
            }
        }
        let mut candidates = Candidates::default();
        for node in &self.graph.nodes {
            if node.is_candidate() {
                candidates.objects += 1;
                candidates.weight += node.weight();
                candidates.may_finalize |= node.object.is_some_and(Tracked::may_finalize);
            } else {
                let heaviest: &mut Weight = &mut candidates.heaviest_other;
                heaviest.work = heaviest.work.max(node.work.into());
                heaviest.bytes = heaviest.bytes.max(node.bytes.into());
            }
        }
        candidates
    }

    unsafe fn try_candidates(
        &mut self,
        candidates: &Candidates,
        verdict: Verdict,
    ) -> Result<(), OutOfMemory> {
        let Self {
            graph,
            batches,
            trial,
            garbage,
        } = self;
        if !graph.has_candidates() {
            return Ok(());
        }
        trial.members.clear();
        reserve(&mut trial.members, candidates.objects)?;
        if candidates.weight.work <= 2 * BATCH_WORK {
            (trial.members).extend(graph.candidates());
            // SAFETY: the demands are those of `run`.
            unsafe { trial.run(candidates.weight.work, verdict, garbage) };
            return Ok(());
        }
        batches.reset(graph)?;
        while batches.advance(graph).is_some() {}
        while !batches.is_done() {
            trial.members.clear();
            let add = |_: Id, object: Tracked| trial.members.push(object);
            let work: u64 = batches.next_batch(graph, BATCH_WORK, add);
            // SAFETY: the same, and no object is in two batches.
            unsafe { trial.run(work, verdict, garbage) };
        }
        Ok(())
    }

    /// More edges were seen to `target` than it has owners. Either a pointer moved, or a `Trace` is
    /// faulty, and then this panics.
    #[cold]
    unsafe fn audit(&mut self, target: Id) {
        let Self { graph, trial, .. } = self;
        let node: &Node = graph.node(target);
        let involved =
            (graph.ids()).filter(|&id| id == target || graph.targets(id).contains(&target));
        let work: u64 = (involved.clone().map(|id| graph.node(id).weight().work)).sum();
        trial.members.clear();
        if (node.object).is_some_and(|object| object.count().owners() == node.owners)
            && work <= 2 * BATCH_WORK
            && reserve(&mut trial.members, work as usize + 1).is_ok()
        {
            trial
                .members
                .extend(involved.filter_map(|id| graph.node(id).object));
            // SAFETY: the demands are those of `run`.
            unsafe { trial.audit() };
        }
    }
}

/// What is known of a graph's candidates.
#[derive(Default)]
struct Candidates {
    objects: usize,
    weight: Weight,
    may_finalize: bool,
    /// The greatest work, and the most bytes, of any one object that is no candidate.
    heaviest_other: Weight,
}
