//! Runs a shared space's collections one at a time, and tells its pacer of each.

use alloc::sync::Arc;
use core::ops::Deref;
use core::time::Duration;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use super::collect::{Collector, Orphans, Outcome, weigh_newest};
use super::pacer::{Pace, Signals, Tally};
use super::primitive::{Mutex, MutexGuard, sleep};
use super::table::Table;
use super::thread::Role;
use crate::clock::Stopwatch;
use crate::object::unwind;
use crate::space::schedule::Census;
use crate::space::{Policy, Stats, Step};

/// After a scan of one object that took this much work, the next collection leaves time for a thread
/// that sleeps on its lock to wake up. std's locks are not fair, and would let it starve.
const WIDE_OBJECT: u64 = 2048;
const REST_PER_WORK: Duration = Duration::from_nanos(4);
const LONGEST_REST: Duration = Duration::from_millis(1);

/// The schedule's budgets are for the thread-local pass, which visits each object twice. This one
/// scans it once, and takes longer for that.
const STEP_COST: usize = 2;

/// A part of a space, which its background collectors share.
pub(super) enum Part<T: 'static> {
    /// In a static, so that opening the global space cannot fail.
    Global(&'static T),
    Own(Arc<T>),
}

impl<T> Clone for Part<T> {
    fn clone(&self) -> Self {
        match self {
            Self::Global(part) => Self::Global(part),
            Self::Own(part) => Self::Own(part.clone()),
        }
    }
}

impl<T> Deref for Part<T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        match self {
            Self::Global(part) => part,
            Self::Own(part) => part,
        }
    }
}

#[derive(Clone)]
pub(super) struct Driver {
    table: Part<Table>,
    turns: Part<Turns>,
}

pub(super) struct Turns {
    /// Held for the whole of a collection, destructors included.
    turn: Mutex<Turn>,
    /// What lost its last owner while it was weighed. A thread that only makes an object must not
    /// run a destructor, so these wait for the next collection.
    orphans: Mutex<Orphans>,
}

pub(super) struct Turn {
    collector: Collector,
    /// How long to leave the locks alone, and since when.
    rest: Option<(Duration, Stopwatch)>,
}

impl Turns {
    pub(super) fn new() -> Self {
        Self {
            turn: Mutex::new(Turn {
                // SAFETY: a driver has one table and one collector, which `new` keeps together.
                collector: unsafe { Collector::new() },
                rest: None,
            }),
            orphans: Mutex::new(Orphans::default()),
        }
    }
}

#[derive(Clone, Copy)]
enum Kind {
    Young,
    Full,
    Step(usize),
}

impl Driver {
    /// # Safety
    ///
    /// Neither part belongs to another driver, unless that is a clone of this one (TURN).
    pub(super) unsafe fn new(table: Part<Table>, turns: Part<Turns>) -> Self {
        Self { table, turns }
    }

    #[inline]
    pub(super) fn table(&self) -> &Table {
        &self.table
    }

    pub(super) fn collect_cycles(&self) -> usize {
        (self.take_turn()).map_or(0, |mut turn| {
            self.pause(&mut turn, |turn| self.run(turn, Kind::Full))
        })
    }

    pub(super) fn collect_young(&self) -> usize {
        (self.take_turn()).map_or(0, |mut turn| {
            self.pause(&mut turn, |turn| self.run(turn, Kind::Young))
        })
    }

    pub(super) fn collect_step(&self, budget: usize) -> Step {
        let mut step = Step {
            freed: 0,
            finished: true,
        };
        if let Some(mut turn) = self.take_turn() {
            step.freed = self.pause(&mut turn, |turn| self.run(turn, Kind::Step(budget)));
            step.finished = !turn.collector.is_mid_pass();
        }
        step
    }

    /// What a safe point does once it is signalled. It leaves the work to a thread that is at it.
    #[cold]
    #[inline(never)]
    pub(super) fn collect_if_due(&self) -> usize {
        if !self.signals().has(Signals::WEIGH) {
            self.put_schedule_to_use();
        }
        if self.signals().has(Signals::STRESS) {
            return self.collect_cycles();
        }
        if Role::Tracing.is_current() {
            return 0;
        }
        if let Some(mut turn) = self.turns.turn.try_lock() {
            return self.collect_on_schedule(&mut turn, false);
        }
        // The other thread may be held up before it has begun, when no signal says to wait for it.
        if !Role::Collecting.is_current() && !self.signals().has(Signals::OUTRUN) {
            self.table.pacer().wait_for_collector();
        }
        0
    }

    /// One round of a background collector.
    pub(super) fn collect_for_others(&self) {
        self.collect_on_schedule(&mut self.turns.turn.lock(), true);
    }

    /// What a thread does before it makes an object, once it has used up its quota.
    #[cold]
    #[inline(never)]
    pub(super) fn poll(&self) {
        if Role::Collecting.is_current() || Role::Tracing.is_current() {
            return;
        }
        self.table.close_own_quota(self.weigh_own_objects());
        if self.signals().has(Signals::COLLECT_FIRST) {
            self.collect_if_due();
        }
        if self.signals().has(Signals::OUTRUN) {
            self.count_young();
            self.table.pacer().wait_for_collector();
        }
    }

    pub(super) fn set_policy(&self, policy: Policy) {
        self.table.pacer().set_policy(policy);
        self.table.close_own_quota(Tally::default());
    }

    pub(super) fn put_schedule_to_use(&self) {
        self.table.pacer().change(|pace| pace.is_in_use = true);
        self.table.close_own_quota(Tally::default());
    }

    pub(super) fn stats(&self) -> Stats {
        let young: usize = self.table.count_young();
        let old: usize = self.table.count().saturating_sub(young);
        self.table.pacer().read(|pace: &Pace| {
            let bytes: u64 = pace.schedule.estimate(&Census {
                young,
                old,
                ..pace.census
            });
            Stats {
                young,
                old,
                bytes: bytes.try_into().unwrap_or(usize::MAX),
                ..pace.history
            }
        })
    }

    /// The last collections of the space.
    pub(super) fn collect_to_the_end(&self) {
        // Without the turn, a collection's user code has called `process::exit`, or this is a `trace`.
        if let Some(mut turn) = self.take_turn() {
            let _role = Role::Collecting.assume();
            unwind::without_double_panic(|| {
                self.release_orphans();
                turn.collector.collect_to_the_end(&self.table);
            });
        }
    }

    /// Waits for the turn to collect, unless that could be for ever.
    pub(super) fn take_turn(&self) -> Option<MutexGuard<'_, Turn>> {
        if Role::Tracing.is_current() {
            None
        } else if Role::Collecting.is_current() {
            self.turns.turn.try_lock()
        } else {
            Some(self.turns.turn.lock())
        }
    }

    #[inline]
    pub(super) fn signals(&self) -> Signals {
        self.table.pacer().signals()
    }

    fn weigh_own_objects(&self) -> Tally {
        let weighs: bool = self.signals().has(Signals::WEIGH);
        let Some(segment) = self.table.own_segment().filter(|_| weighs) else {
            return Tally::default();
        };
        let mut orphans = Orphans::default();
        // SAFETY: the segment is in this thread's lane.
        let weighed = catch(|| unsafe { weigh_newest(segment, &mut orphans) });
        if !orphans.is_empty() {
            self.turns.orphans.lock().append(orphans);
        }
        weighed.unwrap_or_else(|panic| resume_unwind(panic))
    }

    /// Takes the young objects that have died by their counts off the schedule.
    fn count_young(&self) {
        let young: usize = self.table.count_young();
        (self.table.pacer()).change(|pace| pace.census.young = young);
    }

    fn collect_on_schedule(&self, turn: &mut Turn, finishes_pass: bool) -> usize {
        let pacer = self.table.pacer();
        self.count_young();
        let (is_due, budget): (bool, usize) =
            pacer.read(|pace| (pace.is_due(), pace.schedule.step_budget(&pace.census)));
        if !(is_due || finishes_pass && turn.collector.is_mid_pass()) {
            return 0;
        }
        let (before, mut had_step): (Stats, bool) = (pacer.read(|pace| pace.history), false);
        let freed: usize = self.pause(turn, |turn: &mut Turn| {
            let freed: usize = if is_due {
                self.run(turn, Kind::Young)
            } else {
                0
            };
            let (now, is_pass_due): (Census, bool) =
                pacer.read(|pace| (pace.census, pace.schedule.is_pass_due(&pace.census)));
            had_step = now.is_mid_pass || is_pass_due;
            if !had_step {
                freed
            } else if !now.is_mid_pass && now.old <= budget / STEP_COST / 3 {
                // A step would do it all anyway, with more bookkeeping.
                freed + self.run(turn, Kind::Full)
            } else {
                freed + self.run(turn, Kind::Step(budget / STEP_COST))
            }
        });
        pacer.change(|pace: &mut Pace| {
            let pause: Duration = pace.history.total_pause - before.total_pause;
            let visits: u64 = pace.history.traced - before.traced;
            pace.schedule.note_pause(pause, visits, had_step);
        });
        freed
    }

    /// Runs and times `work`.
    fn pause(&self, turn: &mut Turn, work: impl FnOnce(&mut Turn) -> usize) -> usize {
        let _role = Role::Collecting.assume();
        let (pacer, stopwatch) = (self.table.pacer(), Stopwatch::start());
        if let Some((rest, since)) = turn.rest.take() {
            sleep(rest.saturating_sub(since.elapsed()));
        }
        pacer.change(|pace| pace.is_collecting = true);
        let _even_after_panic = unwind::defer(|| {
            let pause: Duration = stopwatch.elapsed();
            pacer.progress().note();
            pacer.change(|pace: &mut Pace| {
                pace.is_collecting = false;
                pace.history.total_pause += pause;
                pace.history.longest_pause = pace.history.longest_pause.max(pause);
            });
        });
        self.release_orphans();
        work(turn)
    }

    fn release_orphans(&self) {
        let orphans: Orphans = core::mem::take(&mut *self.turns.orphans.lock());
        drop(orphans);
    }

    /// Returns the number of objects freed.
    fn run(&self, turn: &mut Turn, kind: Kind) -> usize {
        let (table, collector): (&Table, &mut Collector) = (&self.table, &mut turn.collector);
        let promotes: bool = !matches!(kind, Kind::Step(_)) || !collector.is_mid_pass();
        let before: Census = table.pacer().change(|pace: &mut Pace| {
            let before: Census = pace.census;
            if promotes {
                (pace.census.young, pace.backlog) = (0, Tally::default());
            }
            before
        });
        let outcome = catch(|| match kind {
            Kind::Young => collector.collect_young(table),
            Kind::Full => collector.collect_all(table),
            Kind::Step(budget) => collector.step(table, budget as u64),
        });
        // One that has panicked counts too, or it would be due again at once.
        let done: Outcome = outcome.as_ref().copied().unwrap_or_default();
        self.note(kind, before, &done, collector.is_mid_pass());
        if done.widest >= WIDE_OBJECT && !self.signals().has(Signals::STRESS) {
            let rest: Duration = REST_PER_WORK * done.widest.min(u32::MAX.into()) as u32;
            turn.rest = Some((rest.min(LONGEST_REST), Stopwatch::start()));
        }
        outcome.unwrap_or_else(|panic| resume_unwind(panic)).freed
    }

    fn note(&self, kind: Kind, before: Census, outcome: &Outcome, is_mid_pass: bool) {
        let old: usize = match kind {
            Kind::Young => before.old + outcome.examined.saturating_sub(outcome.freed),
            Kind::Full => outcome.examined.saturating_sub(outcome.freed),
            Kind::Step(_) if is_mid_pass => before.old.saturating_sub(outcome.freed),
            Kind::Step(_) => (self.table.count()).saturating_sub(self.table.count_young()),
        };
        // The schedule is to count from the start, as other threads have gone on making objects.
        let after = Census {
            young: 0,
            old,
            is_mid_pass,
            ..before
        };
        self.table.pacer().change(|pace: &mut Pace| {
            (pace.census.old, pace.census.is_mid_pass) = (old, is_mid_pass);
            match kind {
                Kind::Young => pace.schedule.note_young(&before, &after, &outcome.reading),
                Kind::Full => pace.schedule.note_step(&after, &outcome.reading, true),
                Kind::Step(_) => pace.schedule.note_step(&after, &outcome.reading, false),
            }
            if !matches!(kind, Kind::Step(_)) {
                pace.carry_backlog_over();
            }
            pace.history.collections += 1;
            pace.history.freed += outcome.freed as u64;
            pace.history.traced += outcome.reading.visits;
            pace.history.work += outcome.work;
        });
    }
}

fn catch<R>(work: impl FnOnce() -> R) -> std::thread::Result<R> {
    catch_unwind(AssertUnwindSafe(work))
}
