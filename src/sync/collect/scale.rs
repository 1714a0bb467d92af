//! Weighing what an object owns, for the schedule.
//!
//! An untracked object has no room for a mark, so each of its owners is charged a share of it.

use alloc::vec::Vec;
use core::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use super::orphans::Orphans;
use crate::hint::Modify;
use crate::object::make_room;
use crate::space::schedule::WEIGH_EVERY;
use crate::sync::header::Tracked;
use crate::sync::pacer::Tally;
use crate::sync::primitive::per_thread;
use crate::sync::segment::{Hold, Segment};
use crate::sync::thread::Role;
use crate::sync::untracked::Pinned;
use crate::trace::{Pointer, Scale, Target, Tracer, Weight};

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
pub(super) struct SharingScale {
    /// They may run user code, which must wait until the pointer has been reported.
    pending: RefCell<Vec<(Pinned, u64)>>,
    /// The object in hand has one part in so many of what is being traced. Zero stands for one.
    shares: Cell<u64>,
    /// What is left for looking behind shared objects, whose paths could otherwise multiply.
    shared_work: Cell<usize>,
    weight: Cell<Weight>,
    /// The most work for all that one object leads to, if there is a limit.
    max_work: Cell<Option<usize>>,
    /// It pins nothing, as a graph wants the pins.
    leaves_only: bool,
}

impl Scale for SharingScale {
    fn add(&self, pointer: &dyn Pointer) {
        let target: Target = pointer.target();
        let shares: u64 = (self.shares.get().max(1)).saturating_mul(target.owners.max(1) as u64);
        self.add_share(1, target.bytes as u64, shares);
        if self.shares.get() <= 1 && shares > 1 {
            self.shared_work.modify(|work| work + SHARED_WORK);
        }
        if (self.max_work.get()).is_some_and(|limit| self.weight.get().work > limit as u64) {
            return;
        }
        if shares > 1 {
            let Some(left) = self.shared_work.get().checked_sub(1) else {
                return;
            };
            self.shared_work.set(left);
        }
        if target.is_leaf {
            self.look_behind(shares, |tracer| pointer.trace_target(tracer));
        } else if !self.leaves_only && make_room(&mut self.pending.borrow_mut()).is_ok() {
            let pinned = Pinned::new(pointer, false).map(|(object, _)| (object, shares));
            self.pending.borrow_mut().extend(pinned);
        }
    }
}

impl SharingScale {
    pub(super) fn new(leaves_only: bool) -> Self {
        Self {
            leaves_only,
            ..Self::default()
        }
    }

    /// Whether anything has been added since `finish`.
    #[inline]
    pub(super) fn is_loaded(&self) -> bool {
        self.weight.get().work != 0
    }

    /// Returns the weight of all that was added. Runs user code, and unpins all even if that panics.
    pub(super) fn finish(&self, orphans: &mut Orphans) -> Weight {
        let next = || self.pending.borrow_mut().pop();
        while let Some((object, shares)) = next() {
            let look = || self.look_behind(shares, |tracer| object.trace(tracer));
            let looked = catch_unwind(AssertUnwindSafe(look));
            orphans.unpin_untracked(object);
            if let Err(panic) = looked {
                self.abandon(orphans);
                resume_unwind(panic);
            }
        }
        self.shared_work.set(0);
        self.weight.take()
    }

    /// For when `trace` has panicked. The scale is not used again.
    pub(super) fn abandon(&self, orphans: &mut Orphans) {
        (self.pending.take().into_iter()).for_each(|(object, _)| orphans.unpin_untracked(object));
    }

    fn add_share(&self, work: u64, bytes: u64, shares: u64) {
        let bytes: u64 = if shares == 1 { bytes } else { bytes / shares };
        self.weight.modify(|weight| weight + Weight { work, bytes });
    }

    fn look_behind(&self, shares: u64, trace: impl FnOnce(&mut Tracer<'_>)) {
        let outer: u64 = self.shares.replace(shares);
        let max_work: usize = match self.max_work.get() {
            _ if shares > 1 => SHARED_WORK,
            Some(limit) => limit.saturating_sub(self.weight.get().work as usize),
            None => usize::MAX,
        };
        let mut tracer: Tracer<'_> = Tracer::for_weighing(self, max_work);
        trace(&mut tracer);
        self.add_share(tracer.weight().work, tracer.weight().bytes, shares);
        self.shares.set(outer);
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
    let (mut tally, scale, _role) = (
        Tally::default(),
        SharingScale::default(),
        Role::Tracing.assume(),
    );
    let mut spent: usize = SPENT.with(Cell::get).saturating_sub(WORK_PER_LOT);
    let weigh_all = |hold: &Hold| {
        for object in hold.objects(newest) {
            let (weight, is_partial): (Weight, bool) = weigh(
                object,
                MIN_WORK.max(MAX_SAVINGS.saturating_sub(spent)),
                &scale,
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
    scale: &SharingScale,
    orphans: &mut Orphans,
) -> (Weight, bool) {
    if object.count().try_pin().is_none() {
        return Default::default();
    }
    scale.max_work.set(Some(max_work));
    let weighed = catch_unwind(AssertUnwindSafe(|| {
        let mut tracer: Tracer<'_> = Tracer::for_weighing(scale, max_work);
        // SAFETY: it is pinned, and no dead object can be.
        unsafe { object.trace_with(&mut tracer) };
        let (own, is_partial): (Weight, bool) = (tracer.weight(), tracer.take_partial());
        let behind: Option<Weight> = scale.is_loaded().then(|| scale.finish(orphans));
        (own + behind.unwrap_or_default(), is_partial)
    }));
    // SAFETY: it was pinned above.
    unsafe { orphans.unpin(object) };
    weighed.unwrap_or_else(|panic| {
        scale.abandon(orphans);
        resume_unwind(panic)
    })
}
