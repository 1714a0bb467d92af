//! The cheap search for objects that look unreachable, which holds nothing for long.
//!
//! It copies the graph a few objects at a time, and marks the copy. The program changes the graph
//! meanwhile, so a live object may be nominated, and then its trial clears it. Nothing about garbage
//! changes, so garbage always is.

use alloc::vec::Vec;
use core::mem;
use core::ops::Range;
use core::ptr::NonNull;

use super::header::Tracked;
use super::roster::{BATCH, Roster, SHARDS};
use super::thread::Role;
use crate::object::{Flags, make_room, unwind};
use crate::trace::{Scope, Visitor};

/// The copy of whatever is in one slot.
#[derive(Clone, Default)]
struct Node {
    /// The owners, less the edges seen so far. It wraps while edges come first.
    outside: u32,
    /// Its part of `Survey::edges`, once it has been traced.
    edges: Option<Range<u32>>,
}

pub(super) struct Survey<'a> {
    roster: &'a Roster,
    /// Each shard's part of `nodes`. Slots that are added later are not surveyed.
    parts: [Range<usize>; SHARDS],
    nodes: Vec<Node>,
    /// Indexes into `nodes`.
    edges: Vec<u32>,
    /// The shards and slots of objects that were lent, and so may have missed their turn.
    returned: Vec<(usize, usize)>,
    /// Pinned and not yet traced, with their indexes into `nodes`.
    batch: Vec<(usize, Tracked)>,
    /// An edge was left out for want of memory.
    ran_out: bool,
}

impl<'a> Survey<'a> {
    /// The caller has the space's turn to collect. Returns `None` if memory runs out.
    pub(super) fn of(roster: &'a Roster) -> Option<Self> {
        let mut end = 0;
        let parts = roster.shards().each_ref().map(|shard| {
            let start = end;
            end += shard.slots();
            start..end
        });
        let mut survey = Self {
            roster,
            parts,
            nodes: Vec::new(),
            edges: Vec::new(),
            returned: Vec::new(),
            batch: Vec::new(),
            ran_out: false,
        };
        survey.nodes.try_reserve_exact(end).ok()?;
        survey.edges.try_reserve_exact(end).ok()?;
        survey.batch.try_reserve_exact(BATCH).ok()?;
        survey.nodes.resize(end, Node::default());
        survey.copy_graph();
        (!survey.ran_out).then(|| survey.mark_reachable())??;
        Some(survey)
    }

    /// The slots of one shard whose objects nothing from outside was seen to reach.
    pub(super) fn nominees(&self, shard: usize) -> impl Iterator<Item = usize> {
        let nodes = self.nodes[self.parts[shard].clone()].iter().enumerate();
        nodes.filter_map(|(slot, node)| node.edges.is_some().then_some(slot))
    }

    fn copy_graph(&mut self) {
        for shard in 0..SHARDS {
            let slots = self.parts[shard].len();
            for start in (0..slots).step_by(BATCH) {
                self.copy_batch(shard, start..slots.min(start + BATCH));
            }
        }
        while let Some((shard, slot)) = self.returned.pop() {
            self.copy_batch(shard, slot..slot + 1);
        }
    }

    fn copy_batch(&mut self, shard: usize, slots: Range<usize>) {
        let mut batch = mem::take(&mut self.batch);
        self.roster.shards()[shard].look_at(slots, |slot, object| {
            let index = self.parts[shard].start + slot;
            let node = &mut self.nodes[index];
            if node.edges.is_none() {
                if let Some(state) = object.count().try_pin(Flags::NONE) {
                    node.outside = node.outside.wrapping_add(state.owners());
                    batch.push((index, object));
                }
            }
        });
        let mut pins = Pins(batch);
        let role = Role::Tracing.assume();
        for &(index, object) in &pins.0 {
            let start = narrow(self.edges.len());
            // SAFETY: the object is pinned, and no shard lists a dead one between two trials.
            unsafe { object.trace(self, Scope::Tracked) };
            self.nodes[index].edges = Some(start..narrow(self.edges.len()));
        }
        drop(role);
        pins.unpin_all(|work| unwind::finish(work));
        self.batch = mem::take(&mut pins.0);
    }

    /// Takes the edges from each node that a root reaches, which is its mark.
    fn mark_reachable(&mut self) -> Option<()> {
        let mut stack = Vec::new();
        for root in 0..self.nodes.len() {
            if self.nodes[root].outside == 0 {
                continue;
            }
            make_room(&mut stack).ok()?;
            stack.extend(self.nodes[root].edges.take());
            while let Some(edges) = stack.pop() {
                for &target in &self.edges[edges.start as usize..edges.end as usize] {
                    make_room(&mut stack).ok()?;
                    stack.extend(self.nodes[target as usize].edges.take());
                }
            }
        }
        Some(())
    }
}

impl Visitor for Survey<'_> {
    unsafe fn visit(&mut self, header: NonNull<()>) {
        // SAFETY: the reported pointer keeps its target allocated.
        let target = unsafe { Tracked::from_raw(header) };
        let Some(shard) = self.roster.find(target) else {
            return;
        };
        let slot = target.slot();
        let Some(index) = self.parts[shard].clone().nth(slot) else {
            return;
        };
        let is_lent = target.count().has(Flags::LENT);
        if make_room(&mut self.edges).is_err() || is_lent && make_room(&mut self.returned).is_err()
        {
            self.ran_out = true;
            return;
        }
        self.nodes[index].outside = self.nodes[index].outside.wrapping_sub(1);
        self.edges.push(narrow(index));
        if is_lent {
            // The pointer was just borrowed shared, so no `&mut` that came from it is alive.
            target.count().clear(Flags::LENT);
            self.returned.push((shard, slot));
        }
    }
}

/// Gives its pins up even if `trace` panics.
pub(super) struct Pins(pub(super) Vec<(usize, Tracked)>);

impl Pins {
    /// No destructor runs before the last pin is gone: it might wait for a thread that waits for one.
    fn unpin_all(&mut self, finish: impl FnOnce(&mut dyn FnMut())) {
        self.0.retain(|(_, object)| object.count().unpin());
        if !self.0.is_empty() {
            let mut orphans = self.0.drain(..);
            finish(&mut || {
                for (_, object) in orphans.by_ref() {
                    // SAFETY: it had no owner left when its pin was removed.
                    unsafe { object.release() };
                }
            });
        }
    }
}

impl Drop for Pins {
    fn drop(&mut self) {
        self.unpin_all(|work| unwind::finish_in_drop(work));
    }
}

#[inline]
pub(super) fn narrow(index: usize) -> u32 {
    u32::try_from(index).expect(
        "a collection can follow 2^32 - 1 objects and as many edges; use several `ObjectSpace`s",
    )
}
