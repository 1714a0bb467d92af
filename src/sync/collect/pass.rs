//! A search of the whole space for candidates, in steps. It holds nothing between two of them.
//!
//! So its graph may name objects that are long gone, and one is used only once it has been found
//! again in its slot. Each batch of candidates gets a whole collection of its own.

use alloc::vec::Vec;

use super::batches::{BATCH_WORK, Batches};
use super::collection::Collection;
use super::graph::{Graph, Id, Mode, Node};
use super::outcome::Outcome;
use super::scan::Scanner;
use crate::object::{OutOfMemory, make_room};
use crate::sync::header::Tracked;
use crate::sync::holds::Holds;
use crate::sync::segment::{Hold, SLOTS, Segment};
use crate::sync::table::{Table, reserve};
use crate::trace::Weight;

/// So many nodes or edges of the copy cost as much as one unit of tracing.
const CHEAP: u64 = 4;

enum Phase {
    /// Adding the objects of each segment to the graph.
    Listing,
    /// From this node on.
    Scanning(Id),
    Marking(Id),
    Grouping,
    Collecting,
    Finished,
}

pub(super) struct Pass {
    phase: Phase,
    segments: Vec<Segment>,
    /// The end of each listed segment's nodes.
    ends: Vec<Id>,
    graph: Graph,
    batches: Batches,
    /// The weight of the candidates that were found to be garbage.
    dead: Weight,
}

impl Pass {
    pub(super) fn begin(table: &Table, mode: Mode) -> Result<Self, OutOfMemory> {
        let mut pass = Self {
            phase: Phase::Listing,
            segments: table.all()?,
            ends: Vec::new(),
            graph: Graph::default(),
            batches: Batches::default(),
            dead: Weight::default(),
        };
        reserve(&mut pass.ends, pass.segments.len())?;
        pass.graph.mode = mode;
        // Growing them would be one long step.
        pass.graph.reset(pass.segments.len() * SLOTS)?;
        reserve(&mut pass.graph.edges, pass.segments.len() * SLOTS)?;
        Ok(pass)
    }

    pub(super) fn is_finished(&self) -> bool {
        matches!(self.phase, Phase::Finished)
    }

    /// # Safety
    ///
    /// The caller has the turn of `table`, which has freed no segment since the pass began.
    pub(super) unsafe fn step(
        &mut self,
        table: &Table,
        collection: &mut Collection,
        budget: u64,
    ) -> Outcome {
        let mut outcome = Outcome::default();
        let mut left: u64 = budget.max(1).saturating_mul(CHEAP);
        let (visits, work): (u64, u64) = (self.graph.visits, self.graph.weight.work);
        self.graph.widest = 0;
        collection.set_mode(self.graph.mode);
        while left != 0 && !self.is_finished() {
            // SAFETY: the caller says so.
            let cost: u64 = unsafe {
                match self.phase {
                    Phase::Listing => self.list_segment(),
                    Phase::Scanning(next) => self.scan_some(next, left / CHEAP) * CHEAP,
                    Phase::Marking(next) => self.mark_one(next),
                    Phase::Grouping => self.group_one(),
                    Phase::Collecting => self.collect_batch(table, collection, left, &mut outcome),
                    Phase::Finished => 0,
                }
            };
            left = left.saturating_sub(cost);
        }
        let visits: u64 = outcome.reading.visits + self.graph.visits - visits;
        if self.is_finished() {
            outcome.reading = self.graph.reading(self.dead);
        }
        outcome.reading.visits = visits;
        outcome.work += self.graph.weight.work - work;
        outcome.widest = self.graph.widest;
        outcome
    }

    unsafe fn list_segment(&mut self) -> u64 {
        let Some(&segment) = self.segments.get(self.ends.len()) else {
            self.phase = Phase::Scanning(0);
            return 0;
        };
        let mut cost: u64 = 1;
        // SAFETY: the demands are those of `step`.
        if let Some(hold) = unsafe { Hold::new(segment) } {
            hold.promote();
            (hold.objects(hold.slots()))
                .for_each(|object: Tracked| self.graph.add_if_alive(object));
            cost += hold.slots().len() as u64;
        }
        self.ends.push(self.graph.ids().end);
        cost
    }

    /// Scans objects of one segment, and returns the work that took.
    unsafe fn scan_some(&mut self, next: Id, budget: u64) -> u64 {
        let returned: Option<Id> = self.graph.worklist.pop();
        let first: Id = returned.unwrap_or(next);
        if self.ends.last().is_none_or(|&end| first >= end) {
            self.phase = Phase::Marking(0);
            return 0;
        }
        let (segment, end): (Segment, Id) = self.segment_of(first);
        // SAFETY: the demands are those of `step`.
        let _hold: Option<Hold> = unsafe { Hold::new(segment) };
        let before: u64 = self.graph.weight.work;
        let scan = |scanner: &mut Scanner<'_>| {
            for id in first..returned.map_or(end, |id| id + 1) {
                if returned.is_none() {
                    self.phase = Phase::Scanning(id + 1);
                }
                // SAFETY: the segment is held, and between two collections it lists no dead object.
                unsafe {
                    if find_again(segment, scanner.graph().node(id)).is_some() {
                        scanner.scan(id);
                    }
                }
                if scanner.graph().weight.work - before >= budget {
                    break;
                }
            }
        };
        // SAFETY: no lock is kept.
        unsafe { self.graph.with_scanner(false, scan) };
        1 + self.graph.weight.work - before
    }

    fn mark_one(&mut self, next: Id) -> u64 {
        if let Some(edges) = self.graph.follow_next() {
            return edges as u64;
        }
        if self.graph.ids().contains(&next) {
            self.graph.reach_if_root(next);
            self.phase = Phase::Marking(next + 1);
        } else if self.graph.has_candidates() && self.batches.reset(&self.graph).is_ok() {
            self.phase = Phase::Grouping;
        } else {
            self.phase = Phase::Finished;
        }
        1
    }

    fn group_one(&mut self) -> u64 {
        let cost: Option<usize> = self.batches.advance(&self.graph);
        if cost.is_none() {
            self.phase = Phase::Collecting;
        }
        cost.unwrap_or(0) as u64
    }

    unsafe fn collect_batch(
        &mut self,
        table: &Table,
        collection: &mut Collection,
        left: u64,
        outcome: &mut Outcome,
    ) -> u64 {
        let (mut members, mut holds): (Vec<Tracked>, Holds<'_>) = (Vec::new(), Holds::new(table));
        let Self {
            segments,
            ends,
            graph,
            batches,
            ..
        } = self;
        let add = |id: Id, _: Tracked| {
            let segment: Segment = segments[ends.partition_point(|&end| end <= id)];
            // SAFETY: the demands are those of `step`, and the segment is held before it is read.
            unsafe {
                if make_room(&mut members)
                    .and_then(|()| holds.add(segment))
                    .is_ok()
                {
                    members.extend(find_again(segment, graph.node(id)));
                }
            }
        };
        // A candidate is scanned, tried and dropped.
        let cost: u64 = 2 * CHEAP;
        let limit: u64 = BATCH_WORK.min(left.div_ceil(cost));
        let work: u64 = limit.max(batches.next_batch(graph, limit, add));
        if batches.is_done() {
            self.phase = Phase::Finished;
        }
        // SAFETY: the same. Each node has a slot of its own, and is in one batch.
        let batch: Outcome = unsafe { collection.run(table, members.len(), members.into_iter()) };
        self.dead += batch.reading.garbage;
        outcome.freed += batch.freed;
        outcome.work += batch.work;
        outcome.reading.visits += batch.reading.visits;
        work.saturating_mul(cost)
    }

    /// The segment that listed a node's object, and the end of its nodes.
    fn segment_of(&self, id: Id) -> (Segment, Id) {
        let index: usize = self.ends.partition_point(|&end| end <= id);
        (self.segments[index], self.ends[index])
    }
}

/// The node's object, if its slot still has it or another at the same address.
///
/// # Safety
///
/// The caller holds `segment`.
unsafe fn find_again(segment: Segment, node: &Node) -> Option<Tracked> {
    // SAFETY: the caller says so.
    unsafe { segment.held_object(node.slot.into()) }.filter(|&object| Some(object) == node.object)
}
