//! Weighing what an object owns, for the schedule.
//!
//! An untracked object has no room for a mark, so each of its owners is charged a share of it.

use alloc::vec::Vec;
use core::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use super::orphans::Orphans;
use crate::object::make_room;
use crate::space::schedule::WEIGH_EVERY;
use crate::sync::header::Tracked;
use crate::sync::pacer::Tally;
use crate::sync::primitive::per_thread;
use crate::sync::segment::{Hold, Segment};
use crate::sync::thread::Role;
use crate::sync::untracked::Pinned;
use crate::trace::{Event, Pointer, Target, Tracer, Visitor, Weight};

/// The work that one of several owners may spend on what they share.
const SHARED_WORK: usize = 16;
/// What a thread may spend on weighing for each lot of new objects, how much of that it may save up,
/// and what it may spend on an object even so. A longer collection is weighed by its buffer alone.
const WORK_PER_LOT: usize = 8 * WEIGH_EVERY as usize;
const MAX_SAVINGS: usize = 1 << 20;
const MIN_WORK: usize = 32;

// How far the savings are below their limit. One table may keep moving into new objects.
per_thread!(static SPENT: Cell<usize> = Cell::new(0));

/// Weighs the untracked objects that one object leads to.
#[derive(Default)]
pub(super) struct Scale {
    /// They may run user code, which must wait until the pointer has been reported.
    pending: Vec<(Pinned, u64)>,
    /// The object in hand has one part in so many of what is being traced. Zero stands for one.
    shares: u64,
    /// What is left for looking behind shared objects, whose paths could otherwise multiply.
    shared_work: usize,
    weight: Weight,
    /// The most work for all that one object leads to, if there is a limit.
    max_work: Option<usize>,
    /// It pins nothing, as a graph wants the pins.
    leaves_only: bool,
}

impl Scale {
    pub(super) fn new(leaves_only: bool) -> Self {
        Self {
            leaves_only,
            ..Self::default()
        }
    }

    fn add(&mut self, pointer: &dyn Pointer) {
        let target: Target = pointer.target();
        let shares: u64 = self
            .shares
            .max(1)
            .saturating_mul(target.owners.max(1) as u64);
        self.weight.bytes += target.bytes as u64 / shares;
        self.weight.work += 1;
        if self.shares <= 1 && shares > 1 {
            self.shared_work += SHARED_WORK;
        }
        if self
            .max_work
            .is_some_and(|limit| self.weight.work > limit as u64)
        {
            return;
        }
        if shares > 1 {
            let Some(left) = self.shared_work.checked_sub(1) else {
                return;
            };
            self.shared_work = left;
        }
        if target.is_leaf {
            self.look_behind(shares, |tracer| pointer.trace_target(tracer));
        } else if !self.leaves_only && make_room(&mut self.pending).is_ok() {
            (self.pending).extend(Pinned::new(pointer, false).map(|(object, _)| (object, shares)));
        }
    }

    /// Whether anything has been added since `finish`.
    #[inline]
    pub(super) fn is_loaded(&self) -> bool {
        self.weight.work != 0
    }

    /// Returns the weight of all that was added. Runs user code, and unpins all even if that panics.
    #[inline]
    pub(super) fn finish(&mut self, orphans: &mut Orphans) -> Weight {
        while let Some((object, shares)) = self.pending.pop() {
            let look = || self.look_behind(shares, |tracer| object.trace(tracer));
            let looked = catch_unwind(AssertUnwindSafe(look));
            orphans.unpin_untracked(object);
            if let Err(panic) = looked {
                self.abandon(orphans);
                resume_unwind(panic);
            }
        }
        self.shared_work = 0;
        core::mem::take(&mut self.weight)
    }

    /// For when `trace` has panicked.
    pub(super) fn abandon(&mut self, orphans: &mut Orphans) {
        (self.pending.drain(..)).for_each(|(object, _)| orphans.unpin_untracked(object));
        *self = Self::new(self.leaves_only);
    }

    fn look_behind(&mut self, shares: u64, trace: impl FnOnce(&mut Tracer<'_>)) {
        let outer: u64 = core::mem::replace(&mut self.shares, shares);
        let max_work: usize = match self.max_work {
            _ if shares > 1 => SHARED_WORK,
            Some(limit) => limit.saturating_sub(self.weight.work as usize),
            None => usize::MAX,
        };
        let nobody: &mut () = &mut ();
        let mut tracer = Tracer::for_weighing(nobody, max_work).with_shared_scale(Some(self));
        trace(&mut tracer);
        let behind: Weight = tracer.weight();
        self.weight.work += behind.work;
        self.weight.bytes += behind.bytes / shares;
        self.shares = outer;
    }
}

impl Visitor for Scale {
    fn notice(&mut self, event: Event<'_>) {
        if let Event::Pointer(pointer) = event {
            self.add(pointer);
        }
    }
}

impl Visitor for &RefCell<Scale> {
    fn notice(&mut self, event: Event<'_>) {
        self.borrow_mut().notice(event);
    }
}

/// What the objects of the segment's present quota weigh, or nothing if the collector
/// holds it. Each is pinned and locked only while it is traced.
///
/// # Safety
///
/// The segment is in the caller's lane.
pub(crate) unsafe fn weigh_newest(segment: Segment, orphans: &mut Orphans) -> Tally {
    // SAFETY: the caller says so.
    let newest = unsafe { segment.newest_survivors() };
    if newest.len() == 0 {
        return Tally::default();
    }
    let (mut tally, mut scale, _role) =
        (Tally::default(), Scale::default(), Role::Tracing.assume());
    let mut spent: usize = SPENT.with(Cell::get).saturating_sub(WORK_PER_LOT);
    let weigh_all = |hold: &Hold| {
        for object in newest.filter_map(|slot: usize| hold.object(slot)) {
            let (weight, is_partial): (Weight, bool) = weigh(
                object,
                MIN_WORK.max(MAX_SAVINGS.saturating_sub(spent)),
                &mut scale,
                orphans,
            );
            spent = MAX_SAVINGS.min(spent.saturating_add(weight.work as usize));
            tally.weight += weight;
            tally.partly_weighed += u64::from(is_partial);
            tally.heaviest_bytes = tally.heaviest_bytes.max(weight.bytes);
        }
    };
    // SAFETY: the caller says so.
    unsafe { Hold::try_for_owner(segment, weigh_all) };
    SPENT.with(|cell| cell.set(spent));
    tally
}

/// Also returns whether some of the object was left out. The caller holds its segment.
fn weigh(
    object: Tracked,
    max_work: usize,
    scale: &mut Scale,
    orphans: &mut Orphans,
) -> (Weight, bool) {
    if object.count().try_pin().is_none() {
        return Default::default();
    }
    scale.max_work = Some(max_work);
    let weighed = catch_unwind(AssertUnwindSafe(|| {
        let nobody: &mut () = &mut ();
        let mut tracer = Tracer::for_weighing(nobody, max_work).with_shared_scale(Some(scale));
        // SAFETY: it is pinned, and no dead object can be.
        unsafe { object.trace_with(&mut tracer) };
        let (own, is_partial): (Weight, bool) = (tracer.weight(), tracer.take_partial());
        (own + scale.finish(orphans), is_partial)
    }));
    // SAFETY: it was pinned above.
    unsafe { orphans.unpin(object) };
    weighed.unwrap_or_else(|panic| {
        scale.abandon(orphans);
        resume_unwind(panic)
    })
}
