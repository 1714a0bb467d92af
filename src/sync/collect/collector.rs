//! The kinds of collection, which differ only in the objects that they take.

use alloc::vec::Vec;

use super::collection::Collection;
use super::ending;
use super::graph::Mode;
use super::outcome::Outcome;
use super::pass::Pass;
use crate::object::OutOfMemory;
use crate::sync::header::Tracked;
use crate::sync::holds::Holds;
use crate::sync::keys;
use crate::sync::pacer::Signals;
use crate::sync::segment::{Hold, SLOTS, Segment, Slots};
use crate::sync::table::Table;
use crate::trace::Scope;

/// A collection of more objects than this gives its memory back.
const MAX_ROOM: usize = 1 << 15;

/// Invariant TURN: a space has one collector, behind a lock, and uses it on no other space's table.
/// To borrow it is to have the turn.
pub(crate) struct Collector {
    collection: Collection,
    pass: Option<Pass>,
}

impl Collector {
    /// # Safety
    ///
    /// The caller keeps TURN.
    pub(crate) unsafe fn new() -> Self {
        Self {
            collection: Collection::with_room(SLOTS).unwrap_or_default(),
            pass: None,
        }
    }

    pub(crate) fn is_mid_pass(&self) -> bool {
        self.pass.is_some()
    }

    /// Examines every object, and abandons any pass.
    pub(crate) fn collect_all(&mut self, table: &Table) -> Outcome {
        self.pass = None;
        self.collection.set_mode(mode_for_all(table));
        let every = |hold: &Hold| (hold.promote(), hold.slots()).1;
        let mut outcome: Outcome = self.collect(table, table.take_all(), every);
        if outcome.ran_out {
            outcome.freed += self.collect_in_windows(table);
        }
        self.tidy(table, true);
        outcome
    }

    /// Examines the objects that no collection has seen.
    pub(crate) fn collect_young(&mut self, table: &Table) -> Outcome {
        self.collection.set_mode(Mode {
            scope: Scope::Tracked,
            ..mode_for_all(table)
        });
        let outcome: Outcome = self.collect(table, table.take_young(), Hold::promote);
        self.tidy(table, outcome.examined > MAX_ROOM);
        outcome
    }

    /// Does about `budget` of work on a pass over every object, and begins one if there is none.
    /// The weights are zero until the step that ends it.
    pub(crate) fn step(&mut self, table: &Table, budget: u64) -> Outcome {
        // A panic abandons it.
        let Ok(mut pass) = self
            .pass
            .take()
            .map_or_else(|| Pass::begin(table, mode_for_all(table)), Ok)
        else {
            return self.collect_all(table);
        };
        // SAFETY: this is the turn, and no segment is freed while there is a pass.
        let outcome: Outcome = unsafe { pass.step(table, &mut self.collection, budget) };
        if !pass.is_finished() {
            self.pass = Some(pass);
        }
        self.tidy(table, true);
        outcome
    }

    /// The last collections of a space. Dropping garbage can release pointers that `trace` left out,
    /// so this goes on while it helps.
    pub(crate) fn collect_to_the_end(&mut self, table: &Table) {
        let mut population: usize = table.count();
        while population != 0 {
            self.collect_all(table);
            let left: usize = table.count();
            if left == 0 || left >= population {
                break;
            }
            population = left;
            self.collection.set_mode(Mode::default());
            // SAFETY: this is the turn.
            let _next_round_does_without = unsafe { ending::cascade(table, &mut self.collection) };
        }
    }

    fn collect(
        &mut self,
        table: &Table,
        segments: Result<Vec<Segment>, OutOfMemory>,
        slots: impl Fn(&Hold) -> Slots,
    ) -> Outcome {
        let mut holds: Holds<'_> = Holds::new(table);
        // SAFETY: this is the turn, and the segments are the table's.
        if (segments.and_then(|segments| unsafe { holds.add_all(&segments) })).is_err() {
            return Outcome {
                ran_out: true,
                ..Outcome::default()
            };
        }
        let objects = (holds.iter()).flat_map(|hold| hold.objects(slots(hold)));
        // SAFETY: this is the turn, and each segment is held once.
        unsafe { self.collection.run(table, holds.count_objects(), objects) }
    }

    /// Needs no memory but what the collector always has. A trial is right on any set of objects,
    /// and the windows overlap, so each cycle that lies within half a segment is found.
    #[cold]
    fn collect_in_windows(&mut self, table: &Table) -> usize {
        let mut freed: usize = 0;
        for position in (0..).take_while(|&position| table.segment_at(position).is_some()) {
            // SAFETY: this is the turn.
            let hold = |position: usize| unsafe { Hold::new(table.segment_at(position)?) };
            let pair: [Option<Hold>; 2] = [hold(position), hold(position + 1)];
            let at = |slot: usize| pair[slot / SLOTS].as_ref()?.object(slot % SLOTS);
            for start in [0, SLOTS / 2] {
                let window = (start..start + SLOTS).filter_map::<Tracked, _>(at);
                // SAFETY: this is the turn, and both segments are held.
                freed += unsafe { self.collection.run(table, SLOTS, window) }.freed;
            }
        }
        freed
    }

    /// Gives back what a large collection needed, and makes up for what a panic or a refusal lost.
    fn tidy(&mut self, table: &Table, frees_segments: bool) {
        if !self.collection.has_room_for(SLOTS..=MAX_ROOM) {
            if let Some(collection) = Collection::with_room(SLOTS) {
                self.collection = collection;
            }
        }
        if frees_segments && self.pass.is_none() {
            // SAFETY: only a pass keeps segments from one call to the next.
            unsafe { table.shrink() };
        }
    }
}

fn mode_for_all(table: &Table) -> Mode {
    let follows_untracked: bool = table.is_global() && keys::has_untracked_keys();
    Mode {
        scope: if follows_untracked {
            Scope::Owned
        } else {
            Scope::Tracked
        },
        weighs: table.pacer().signals().has(Signals::WEIGH),
    }
}
