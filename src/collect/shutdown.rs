//! The last collections of a space.
//!
//! Dropping garbage can release pointers that `trace` left out, and so make more garbage. In a chain
//! of such cycles each full collection would free one. So every object notes its count, and only the
//! surroundings of one whose count has changed are tried. Dropping a pointer tells the collector
//! nothing, so those are searched for, outward from the last: chains mostly run in the order of creation.

use super::collector::{Collection, Collector};
use super::meter::Meter;
use super::trial::Batch;
use crate::object::{AgeSet, Generations, List, Tracked, unwind};

/// How many objects the first of those trials may admit. It doubles while full collections find more.
const FIRST_REACH: usize = 8;

impl Collection<'_> {
    /// Collects for as long as that leaves fewer objects.
    pub(crate) fn until_none_is_freed(&self, meter: &mut Meter) -> usize {
        let generations: &Generations = self.0.generations();
        let (mut population, mut freed) = (generations.count_unfrozen(), 0);
        for round in 0.. {
            if population == 0 {
                break;
            }
            freed += self.full(meter, false);
            if generations.count_unfrozen() >= population {
                break;
            }
            // Most spaces are done after a second collection, which finds nothing.
            if round > 0 {
                freed += self.follow_changes(meter, FIRST_REACH << (round - 1).min(24));
            }
            population = generations.count_unfrozen();
        }
        freed
    }

    fn follow_changes(&self, meter: &mut Meter, reach: usize) -> usize {
        let (collector, generations): (&Collector, &Generations) = (self.0, self.prepare(meter));
        // The objects on either side of the last change. Tallies must not outlast this.
        let (before, after, seed): (&List, List, &List) =
            (&generations.old, List::new(), &collector.trials.seeds);
        let _restore = unwind::defer(|| {
            [&after, seed]
                .into_iter()
                .for_each(|list| before.append(list));
            after.append(before);
            generations.promote(&after, usize::MAX);
        });
        let batch = |ages: AgeSet, max_candidates: usize| Batch {
            max_candidates,
            survivor_age: generations.old_age(),
            notes_counts: true,
            ..collector.trials.batch(seed, ages)
        };
        collector.pass.abandon(&collector.trials);
        let ages: AgeSet = generations.take_all(seed);
        let mut freed: usize = collector
            .trials
            .try_batch(meter, batch(ages, usize::MAX))
            .freed;

        // A `trace` that keeps changing counts must not keep this going.
        let mut idle_trials: usize = 0;
        while idle_trials <= generations.count_old() {
            let Some(changed) = take_nearest_change(before, &after) else {
                break;
            };
            // SAFETY: the object moves between two lists of its space (LINKED).
            unsafe { seed.push_back(changed) };
            let ages: AgeSet = AgeSet::of(generations.old_age());
            let found: usize = collector.trials.try_batch(meter, batch(ages, reach)).freed;
            idle_trials = if found == 0 { idle_trials + 1 } else { 0 };
            freed += found;
        }
        freed
    }
}

/// Unlinks the changed object that is nearest to where the two lists meet, and has them meet there.
fn take_nearest_change(before: &List, after: &List) -> Option<Tracked> {
    let has_changed = |object: Tracked| {
        !object.is_lent() && object.tally() != object.count().owners() & Tracked::MAX_TALLY
    };
    let (mut back, mut front): (Option<Tracked>, Option<Tracked>) = (before.back(), after.front());
    while back.or(front).is_some() {
        // SAFETY: each object is on the list that it was found on, and no user code runs.
        unsafe {
            if let Some(changed) = back.filter(|&object| has_changed(object)) {
                let rest: List = List::new();
                rest.append_through(before, changed);
                before.append(after);
                after.append(before);
                before.append(&rest);
                return before.pop_back();
            }
            if let Some(changed) = front.filter(|&object| has_changed(object)) {
                before.append_through(after, changed);
                return before.pop_back();
            }
            back = back.and_then(|object| before.before(object));
            front = front.and_then(|object| after.after(object));
        }
    }
    None
}
