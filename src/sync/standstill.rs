//! Holds every object of a shared space in place while an inspection reads it.
//!
//! A lent object cannot be pinned, and may be freed at any time. All that is kept of it is what its
//! header said under its shard's lock (LISTED), unless an edge leads to it later.

use alloc::vec::Vec;
use core::cell::Cell;
use core::ptr::NonNull;

use super::header::{Header, Tracked};
use super::roster::{BATCH, Roster};
use super::survey::Pins;
use crate::collect::standstill::{Orphans, Standstill};
use crate::object::{Flags, facts::Facts};
use crate::trace::{Edges, Tracer};

pub(crate) struct SharedStandstill<'a> {
    roster: &'a Roster,
    /// Each with a pointer to it, if it is pinned.
    objects: Vec<(Facts, Cell<Option<Tracked>>)>,
    orphans: Orphans,
}

impl<'a> SharedStandstill<'a> {
    /// The caller has the space's turn to collect until the result is dropped (PINNED).
    pub(super) fn of(roster: &'a Roster) -> Self {
        let mut this = Self {
            roster,
            objects: Vec::with_capacity(roster.count()),
            orphans: Orphans::default(),
        };
        for shard in roster.shards() {
            let slots = shard.slots();
            for start in (0..slots).step_by(BATCH) {
                let batch = start..slots.min(start + BATCH);
                shard.look_at(batch, |_, object| this.admit(object));
            }
        }
        this
    }

    /// The caller holds the lock of the shard that lists `object`.
    fn admit(&mut self, object: Tracked) {
        let pinned = object.count().try_pin(Flags::SUSPECT);
        let owners = pinned.unwrap_or_else(|| object.count().load()).owners();
        // With none it is dying, and about to be struck off.
        if owners != 0 {
            // SAFETY: the lock keeps the object allocated (LISTED), and a pin keeps its value.
            let facts = unsafe { object.facts(owners, pinned.is_some()) };
            self.objects
                .push((facts, Cell::new(pinned.map(|_| object))));
        }
    }
}

impl Standstill for SharedStandstill<'_> {
    const SHARED: bool = true;
    const EDGES: Edges = Edges::Atomic;
    const HEADER_BYTES: usize = size_of::<Header>();

    fn facts(&self) -> impl ExactSizeIterator<Item = Facts> {
        self.objects.iter().map(|&(facts, _)| facts)
    }

    fn trace(&self, object: usize, tracer: &mut Tracer<'_>) -> bool {
        let Some(object) = self.objects[object].1.get() else {
            return false;
        };
        // SAFETY: the object is pinned, and no shard lists a dead one between two trials.
        unsafe { object.trace_with(tracer) };
        true
    }

    unsafe fn end_loan(&self, object: usize, header: NonNull<()>) {
        // SAFETY: the reported pointer keeps its target allocated.
        let target = unsafe { Tracked::from_raw(header) };
        let pin = &self.objects[object].1;
        // It may be a newer object at the same address, and of another space.
        if pin.get().is_none() && self.roster.find(target).is_some() {
            target.count().clear(Flags::LENT);
            pin.set(target.count().try_pin(Flags::SUSPECT).map(|_| target));
        }
    }

    fn has_changed(&self, object: usize, owners: u32) -> bool {
        (self.objects[object].1.get())
            .is_some_and(|object| object.count().load().differs_from(owners))
    }

    fn orphans(&self) -> &Orphans {
        &self.orphans
    }
}

/// An object whose last owner went meanwhile dies here.
impl Drop for SharedStandstill<'_> {
    fn drop(&mut self) {
        let pinned = self.objects.iter().filter_map(|(_, pin)| pin.get());
        drop(Pins(pinned.enumerate().collect()));
    }
}
