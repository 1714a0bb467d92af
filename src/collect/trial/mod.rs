//! Trial deletion, which is exact on any set of objects: an edge from outside the set is a root.
//!
//! The notes are kept in the candidates' headers, so a trial allocates nothing. A `trace` that clones
//! or drops a pointer changes a strong count, which is noticed, and the object is kept.
//!
//! Invariant PINNED: an object on a trial's chains is pinned and on no list, so user code can neither
//! free it, move its value nor borrow it mutably. It was not lent when it was admitted.
//!
//! Invariant REFS: the backward link of each object that is flagged `CANDIDATE` holds its [`Refs`].
//! Marking clears the flag, and the link then serves the worklist.

mod traversal;

use core::mem;
use core::ptr::NonNull;

pub(crate) use self::traversal::Traversal;
use super::fault;
use super::garbage::Garbage;
use super::meter::{Meter, Phase, Probe};
use crate::hint::cold_path;
use crate::object::{
    Age, AgeSet, Chain, Flags, Generations, List, Membership, Refs, Tracked, unwind,
};
use crate::trace::{Visitor, Weight};

/// How many seeds are admitted at a time: few enough to be in the cache still when they are traced.
const RUN: usize = 128;

/// Which objects a trial admits as candidates, and what becomes of them.
pub(super) struct Batch<'a> {
    /// Up to `max_seeds` objects are taken from the front of this.
    pub(super) seeds: &'a List,
    pub(super) max_seeds: usize,
    /// An object of one of these ages is admitted when an edge reaches it, up to `max_candidates`.
    pub(super) ages: AgeSet,
    pub(super) max_candidates: usize,
    pub(super) survivors: &'a List,
    pub(super) survivor_age: Age,
    /// Each survivor keeps the low bits of its count as its tally.
    pub(super) notes_counts: bool,
    /// More garbage than this is sealed, and left to be dropped later.
    pub(super) max_drops: usize,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Outcome {
    pub(super) tried: usize,
    pub(super) freed: usize,
}

pub(crate) struct Trial<'a> {
    generations: &'a Generations,
    space: Membership,
    batch: Batch<'a>,
    garbage: &'a Garbage,
    /// Seeds that are lent. An edge to one shows that its `&mut` has ended, and admits it after all.
    lent: &'a List,
    candidates: Chain,
    /// The top of the stack of objects that are marked and not yet scanned.
    worklist: Option<Tracked>,
    /// Survivors that lost their last owner during the trial. They die by their count at its end.
    orphans: Chain,
    admitted: usize,
    /// The sum of the candidates' external references.
    external: u64,
    pub(crate) is_marking: bool,
    /// The object being traced, and the last edge that exceeded its target's count.
    source: Option<Tracked>,
    excess: Option<(Tracked, Tracked)>,
}

/// Frees the garbage in the traversal's batch.
pub(crate) fn run<'a>(mut traversal: impl Traversal<'a>, meter: &mut Meter) -> Outcome {
    let (traversal, before) = (&mut traversal, meter.reading);
    let has_finalizer: bool = subtract_refs(traversal, meter);
    let tried: Weight = meter.reading.tried.saturating_sub(before.tried);

    if has_finalizer {
        move_unreachable(traversal, meter, Flags::UNREACHABLE);
        if traversal.trial().finalize_garbage() {
            traversal.trial().update_refs();
            subtract_refs(traversal, meter);
        }
    }
    let dead: usize = move_unreachable(traversal, meter, Flags::UNREACHABLE | Flags::DEAD);
    meter.reading.garbage += tried.saturating_sub(meter.reading.live.saturating_sub(before.live));
    // SAFETY: what is left is marked dead, and owned only by its like.
    unsafe { traversal.trial().delete_garbage(dead) }
}

/// Afterwards the set of candidates is closed, each has been traced once, and its [`Refs`] show its
/// owners from outside. Returns whether any holds a finalizer, and panics if more edges lead to one
/// than it has owners.
fn subtract_refs<'a, T: Traversal<'a>>(traversal: &mut T, meter: &mut Meter) -> bool {
    (traversal.trial().source, traversal.trial().is_marking) = (None, false);
    let mut probe: Probe<'_, T> = meter.probe(traversal, Phase::Subtract);
    while let Some(first) = next_untraced(probe.visitor()) {
        for candidate in Chain::onward_from(first) {
            probe.visitor().trial().source = Some(candidate);
            probe.visitor().before_trace(candidate);
            // SAFETY: it is on the chain, and so PINNED.
            unsafe { probe.trace(candidate) };
            probe.visitor().after_trace();
        }
    }
    probe.visitor().trial().close();
    probe.has_met_finalizer()
}

/// The first candidate that has not been traced. If there is none, it admits more.
fn next_untraced<'a>(traversal: &mut impl Traversal<'a>) -> Option<Tracked> {
    let untraced = |trial: &Trial<'_>| trial.candidates.after(trial.source);
    if untraced(traversal.trial()).is_none() {
        traversal.before_next_seed();
    }
    if untraced(traversal.trial()).is_none() {
        traversal.trial().admit_seeds();
    }
    untraced(traversal.trial())
}

/// Afterwards the reachable objects are back in their space, and the rest have `flags`. Returns how
/// many those are.
fn move_unreachable<'a>(
    traversal: &mut impl Traversal<'a>,
    meter: &mut Meter,
    flags: Flags,
) -> usize {
    // With no external reference there is nothing to mark from, unless `trace` has made one.
    let mut has_roots: bool = mem::take(&mut traversal.trial().external) != 0;
    loop {
        if has_roots {
            mark_reachable(traversal, meter);
        }
        traversal.before_verdict();
        if let Some(unreachable) = traversal.trial().release_marked(flags) {
            traversal.after_verdict();
            return unreachable;
        }
        (traversal.trial().candidates.iter()).for_each(|object| object.count().clear(Flags::DEAD));
        has_roots = true;
    }
}

/// Afterwards whatever a root reaches is marked.
///
/// It traces in the same scope as `subtract_refs`, and only `trace` has run since, which moves no
/// pointer (rules 2 and 3 of `Trace`). So it sees every edge that was subtracted.
fn mark_reachable<'a, T: Traversal<'a>>(traversal: &mut T, meter: &mut Meter) {
    traversal.trial().is_marking = true;
    let objects = traversal.trial().candidates.iter();
    let mut probe: Probe<'_, T> = meter.probe(traversal, Phase::Mark);
    for object in objects {
        // SAFETY: it is seen to be a candidate first, and only `mark` writes the backward link of an
        // object that is none (REFS). All are PINNED.
        unsafe {
            if object.count().has(Flags::CANDIDATE) && is_root(object) {
                probe.visitor().trial().mark(object);
                while let Some(marked) = Tracked::pop_from(&mut probe.visitor().trial().worklist) {
                    probe.visitor().before_trace(marked);
                    probe.trace_live(marked);
                    probe.visitor().after_trace();
                }
            }
        }
    }
}

/// The steps that trace nothing.
impl<'a> Trial<'a> {
    /// `lent` and `garbage` are empty.
    pub(super) fn new(
        generations: &'a Generations,
        lent: &'a List,
        garbage: &'a Garbage,
        batch: Batch<'a>,
    ) -> Self {
        Self {
            generations,
            space: generations.membership(),
            batch,
            garbage,
            lent,
            candidates: Chain::default(),
            worklist: None,
            orphans: Chain::default(),
            admitted: 0,
            external: 0,
            is_marking: false,
            source: None,
            excess: None,
        }
    }

    /// Admits no more objects, and checks the counts.
    fn close(&mut self) {
        (self.batch.max_seeds, self.batch.ages) = (0, AgeSet::EMPTY);
        // SAFETY: nothing has been marked yet.
        let is_unchanged =
            |target: Tracked| unsafe { target.refs() }.strong() == target.count().strong();
        let excess = (self.excess.take()).filter(|&(_, target)| is_unchanged(target));
        if let Some((source, target)) = excess {
            fault::over_reported(source.type_name(), target.type_name());
        }
    }

    /// Afterwards no candidate is explained by any edge, since finalizers may have changed them all.
    fn update_refs(&mut self) {
        for candidate in self.candidates.iter() {
            // SAFETY: it is on no list (PINNED).
            unsafe { self.start_refs(candidate) };
        }
    }

    /// Returns the marked objects to their space, and gives the others `flags`. Counts those, unless
    /// one has turned out to be a root. Runs no user code, so a count is still true at the end.
    fn release_marked(&mut self, flags: Flags) -> Option<usize> {
        let (mut unreachable, mut has_root): (usize, bool) = (0, false);
        let mut candidates: Chain = mem::take(&mut self.candidates);
        candidates.retain(|object| {
            let stays: bool = object.count().has(Flags::CANDIDATE);
            if stays {
                object.count().set(flags);
                // SAFETY: it is a candidate.
                has_root |= unsafe { is_root(object) };
                unreachable += 1;
            } else {
                self.release(object);
            }
            stays
        });
        self.candidates = candidates;
        (!has_root).then_some(unreachable)
    }

    /// Returns whether any finalizer ran.
    fn finalize_garbage(&self) -> bool {
        // SAFETY: each is PINNED, and none is dead yet.
        (self.candidates.iter()).fold(false, |ran, object| ran | unsafe { object.finalize() })
    }

    /// # Safety
    ///
    /// The candidates, of which there are `count`, are marked dead and owned only by each other.
    unsafe fn delete_garbage(&mut self, count: usize) -> Outcome {
        // SAFETY: they are PINNED too, which makes them SEALED.
        unsafe { self.garbage.adopt(mem::take(&mut self.candidates)) };
        let budget: usize = if count <= self.batch.max_drops {
            usize::MAX
        } else {
            0
        };
        Outcome {
            tried: self.admitted,
            freed: self.garbage.delete(self.generations, budget),
        }
    }
}

/// What happens to one object.
impl Trial<'_> {
    /// Admits one seed, or a run of them if all are to be tried anyway.
    fn admit_seeds(&mut self) {
        let (seeds, limit): (&List, usize) = (self.batch.seeds, self.batch.max_seeds);
        let enough: usize = self.admitted + if limit == usize::MAX { RUN } else { 1 };
        if self.admitted >= limit {
            return;
        }
        // SAFETY: each object is off its list, and is admitted or goes to another of its space (LINKED).
        unsafe {
            seeds.pop_while(|seed| {
                if seed.is_lent() {
                    self.lent.push_back(seed);
                    self.admitted += 1;
                    return self.admitted < limit;
                }
                self.admit(seed);
                self.admitted < enough
            });
        }
    }

    /// # Safety
    ///
    /// `object` was just taken off a list of this space, and is not lent.
    #[inline]
    unsafe fn admit(&mut self, object: Tracked) {
        object.pin_as(Flags::CANDIDATE);
        self.admitted += 1;
        // SAFETY: the object is now PINNED.
        unsafe {
            self.start_refs(object);
            self.candidates.push(object);
        }
    }

    /// # Safety
    ///
    /// `object` is PINNED.
    #[inline]
    unsafe fn start_refs(&mut self, object: Tracked) {
        let strong: u32 = object.count().strong();
        self.external = self.external.wrapping_add(u64::from(strong - 1));
        // SAFETY: it is on no list.
        unsafe { object.set_refs(Refs::new(strong, strong - 1)) };
    }

    /// Whether `object` is in this trial and not marked. Garbage of an earlier one keeps the flag.
    #[inline]
    pub(crate) fn is_candidate(&self, object: Tracked) -> bool {
        object.count().has(Flags::CANDIDATE)
            && !object.count().has(Flags::DEAD)
            && self.space.includes(object)
    }

    /// Whether `object` is a candidate, which it becomes first if the batch allows.
    ///
    /// # Safety
    ///
    /// No `&mut` to its value is alive.
    #[inline]
    pub(crate) unsafe fn try_admit(&mut self, object: Tracked) -> bool {
        if object.count().has(Flags::CANDIDATE) {
            return self.is_candidate(object);
        }
        let is_allowed: bool = self.space.includes_aged(object, self.batch.ages)
            && self.admitted < self.batch.max_candidates;
        if is_allowed {
            if object.is_lent() {
                cold_path();
                object.count().clear(Flags::LENT);
            }
            // SAFETY: an object of such an age that is no candidate is on a list of this space.
            unsafe {
                object.unlink();
                self.admit(object);
            }
        }
        is_allowed
    }

    /// # Safety
    ///
    /// The candidate being traced has just reported a pointer to `target`.
    #[inline]
    unsafe fn subtract_edge(&mut self, target: Tracked) {
        // SAFETY: the pointer was just borrowed shared, so no `&mut` that came from it is alive.
        // A candidate has its REFS.
        unsafe {
            if self.try_admit(target) {
                target.set_refs(target.refs().subtract_one().unwrap_or_else(|| {
                    cold_path();
                    self.excess = self.source.zip(Some(target));
                    Refs::new(target.refs().strong(), u32::MAX)
                }));
                self.external = self.external.wrapping_sub(1);
            }
        }
    }

    /// # Safety
    ///
    /// `candidate` is one.
    #[inline]
    pub(crate) unsafe fn mark(&mut self, candidate: Tracked) {
        candidate.count().clear(Flags::CANDIDATE);
        // SAFETY: the object is PINNED, and is stacked once, as it stops being a candidate.
        unsafe { candidate.push_on(&mut self.worklist) };
    }

    /// Returns an object, just taken off the chain, to its space. Runs no user code.
    #[inline]
    fn release(&mut self, object: Tracked) {
        object.count().clear(Flags::CANDIDATE | Flags::UNREACHABLE);
        self.generations.set_age(object, self.batch.survivor_age);
        if self.batch.notes_counts {
            cold_path();
            object.set_tally(object.count().owners());
        }
        // SAFETY: the object is PINNED, with its value intact (LINKED).
        unsafe {
            if object.count().strong() == 1 {
                self.orphans.push(object);
            } else {
                self.batch.survivors.push_back(object);
                object.unpin();
            }
        }
    }
}

/// Gives back whatever the trial still holds: after a panic in `trace` or a finalizer, every object.
impl Drop for Trial<'_> {
    fn drop(&mut self) {
        for object in self.candidates.drain() {
            self.release(object);
        }
        while let Some(object) = self.lent.pop_front() {
            self.generations.set_age(object, self.batch.survivor_age);
            // SAFETY: the object moves between two lists of its space (LINKED).
            unsafe { self.batch.survivors.push_back(object) };
        }
        let mut orphans = self.orphans.drain();
        unwind::finish_in_drop(|| {
            for object in orphans.by_ref() {
                // SAFETY: the object is PINNED, with its value intact (LINKED).
                unsafe {
                    self.batch.survivors.push_back(object);
                    object.unpin();
                }
            }
        });
    }
}

/// Whether it has an owner outside the trial, or may have got one since it was counted.
///
/// # Safety
///
/// `candidate` is one.
#[inline]
unsafe fn is_root(candidate: Tracked) -> bool {
    // SAFETY: a candidate has its REFS.
    unsafe { candidate.refs() != Refs::new(candidate.count().strong(), 0) }
}

impl Visitor for Trial<'_> {
    #[inline]
    unsafe fn visit(&mut self, header: NonNull<()>) {
        // SAFETY: the pointer has just been reported, and keeps its target allocated.
        unsafe {
            let target: Tracked = Tracked::from_raw(header);
            if !self.is_marking {
                self.subtract_edge(target);
            } else if self.is_candidate(target) {
                self.mark(target);
            }
        }
    }
}
