//! Runs a space's collections, and tells its schedule and its statistics of each.

use core::cell::{Cell, RefCell};
use core::time::Duration;

use super::limit::Limit;
use super::policy::{Mode, Policy};
use super::schedule::{Census, Schedule, WEIGH_EVERY};
use super::stats::Stats;
use crate::clock::Stopwatch;
use crate::collect::{Collection, Collector, Meter, Reading};
use crate::hint::Modify;
use crate::object::{Context, Generations, Lease, OutOfMemory, Shared, trim_pool};
use crate::trace::Stamp;

/// What weighing new objects may spend for each, and how much of that it may save up.
const WEIGHING_WORK: u64 = 8;
const MAX_WEIGHING_FUEL: u64 = 1 << 20;

/// A collection of so few young objects still spends next to nothing on starting.
const MIN_THRESHOLD: usize = 128;

/// Where a space keeps its generations.
pub(super) enum Home {
    Thread(Lease),
    Own(Shared<Generations>),
}

/// All of a space but its generations. It must not move once it has been used (HOME).
pub(super) struct Driver {
    /// Before `home`, which it must not outlive.
    pub(super) collector: Collector,
    /// Never borrowed while user code runs.
    pub(super) schedule: RefCell<Schedule>,
    pub(super) limit: Limit,
    pub(super) history: Cell<Stats>,
    pub(super) holds: Shared<Cell<u64>>,
    pub(super) external_bytes: Shared<Cell<u64>>,
    pub(super) is_leaked: Cell<bool>,
    /// The stamp for survivors. There is none, and nothing is weighed, until the schedule is used.
    stamp: Cell<Option<Stamp>>,
    /// The value of `created` when new objects were last weighed.
    weighed_at: Cell<u64>,
    weighing_fuel: Cell<u64>,
    pub(super) home: Home,
}

impl Driver {
    /// `home` must be no other driver's.
    pub(super) fn try_new(home: Home) -> Result<Shared<Self>, OutOfMemory> {
        let (holds, external_bytes) = (
            Shared::try_new(Cell::new(0))?,
            Shared::try_new(Cell::new(0))?,
        );
        let generations: &Generations = match &home {
            Home::Thread(context) => &context.generations,
            Home::Own(generations) => generations,
        };
        let driver: Shared<Self> = Shared::try_new(Self {
            // SAFETY: `home` keeps the generations in place, and is dropped last.
            collector: unsafe { Collector::new(generations) },
            schedule: RefCell::new(Schedule::new(MIN_THRESHOLD)),
            limit: Limit::default(),
            history: Cell::default(),
            holds,
            external_bytes,
            is_leaked: Cell::new(false),
            stamp: Cell::new(None),
            weighed_at: Cell::new(0),
            weighing_fuel: Cell::new(MAX_WEIGHING_FUEL),
            home,
        })?;
        driver.set_policy(Policy::manual());
        Ok(driver)
    }

    pub(super) fn set_policy(&self, policy: Policy) {
        self.schedule.borrow_mut().set_policy(policy);
        self.limit.check_soon();
        if policy != Policy::manual() {
            self.start_weighing();
        }
        (self.collector.generations()).set_thresholds(0, policy.mode != Mode::Manual);
    }

    pub(super) fn start_weighing(&self) {
        self.stamp.modify(|stamp| stamp.or(Some(Stamp::Even)));
    }

    fn context(&self) -> Option<&Context> {
        match &self.home {
            Home::Thread(context) => Some(context),
            Home::Own(_) => None,
        }
    }

    pub(super) fn census(&self) -> Census {
        let generations: &Generations = self.collector.generations();
        let (net, low): (usize, usize) = (self.context().map(|context| &context.allocations))
            .map_or((0, 0), |bytes| {
                (bytes.net_bytes.get(), bytes.low_water.get())
            });
        Census {
            created: generations.created(),
            young: generations.count_young(),
            old: generations.count_old(),
            external: self.external_bytes.get().min(1 << 56),
            allocated: net as u64,
            allocated_lately: (net - low) as u64,
            is_mid_pass: self.collector.is_mid_pass(),
        }
    }

    /// What a safe point does once a threshold is reached. Returns the number of objects freed.
    #[inline(never)]
    pub(super) fn collect_if_due(&self) -> usize {
        if self.holds.get() != 0 || self.collector.is_busy() {
            return 0;
        }
        self.start_weighing();
        if self.schedule.borrow().policy.mode == Mode::Stress {
            return self.pause(|collection| self.full(collection));
        }
        // Weighing many objects, only to collect them anyway, would trace them twice.
        let is_due = || self.schedule.borrow().is_due(&self.census());
        if !(self.unweighed_creations() >= 2 * WEIGH_EVERY && is_due()) {
            self.weigh_young();
        }
        let (mut now, mut freed): (Census, usize) = (self.census(), 0);
        if self.schedule.borrow().is_due(&now) {
            freed = self.collect_on_schedule();
            now = self.census();
        }
        let schedule = self.schedule.borrow();
        if schedule.policy.mode != Mode::Stress {
            let is_automatic: bool = schedule.policy.mode == Mode::Automatic;
            (self.collector.generations()).set_thresholds(schedule.next_check(&now), is_automatic);
        }
        if let Some(context) = self.context().filter(|_| now.allocated != 0) {
            (context.allocations.allowance).set(schedule.young_bytes(&now) as usize);
        }
        freed
    }

    fn unweighed_creations(&self) -> u64 {
        self.collector.generations().created() - self.weighed_at.get()
    }

    fn weigh_young(&self) {
        let creations: u64 = self.unweighed_creations();
        if creations < WEIGH_EVERY {
            return;
        }
        self.weighed_at.modify(|created| created + creations);
        self.earn_fuel(creations.saturating_mul(WEIGHING_WORK));
        let mut meter: Meter = Meter::new(self.stamp.get());
        if let Some(collection) = self.collector.begin() {
            // Where safe points are rare, the newest objects cannot wait for the next.
            let all: bool = creations >= 2 * WEIGH_EVERY;
            collection.weigh_young(&mut meter, all, self.weighing_fuel.get() as usize);
        }
        let work: u64 = meter.reading.live.work;
        self.weighing_fuel.modify(|fuel| fuel.saturating_sub(work));
        self.schedule.borrow_mut().note_weighed(&meter.reading);
        self.add_work(work);
    }

    fn earn_fuel(&self, work: u64) {
        (self.weighing_fuel).modify(|fuel| MAX_WEIGHING_FUEL.min(fuel.saturating_add(work)));
    }

    #[inline(never)]
    fn collect_on_schedule(&self) -> usize {
        let budget: usize = self.schedule.borrow().step_budget(&self.census());
        let (before, mut had_step): (Stats, bool) = (self.history.get(), false);
        let freed: usize = self.pause(|collection| {
            let freed: usize = self.young(collection);
            let now: Census = self.census();
            had_step = now.is_mid_pass || self.schedule.borrow().is_pass_due(&now);
            if !had_step {
                freed
            } else if !now.is_mid_pass && now.old <= budget / 3 {
                // A step would do it all anyway, with more bookkeeping.
                freed + self.full(collection)
            } else {
                freed + self.step(collection, budget)
            }
        });
        let after: Stats = self.history.get();
        let pause: Duration = after.total_pause - before.total_pause;
        (self.schedule.borrow_mut()).note_pause(pause, after.traced - before.traced, had_step);
        self.limit.check_soon();
        freed
    }

    /// Runs and times `work`, unless a collection is running already.
    pub(super) fn pause(&self, work: impl FnOnce(&Collection<'_>) -> usize) -> usize {
        let Some(collection) = self.collector.begin() else {
            return 0;
        };
        let stopwatch: Stopwatch = Stopwatch::start();
        let freed: usize = work(&collection);
        let pause: Duration = stopwatch.elapsed();
        self.history.modify(|stats| Stats {
            total_pause: stats.total_pause + pause,
            longest_pause: stats.longest_pause.max(pause),
            ..stats
        });
        freed
    }

    pub(super) fn young(&self, collection: &Collection<'_>) -> usize {
        let (before, mut meter): (Census, Meter) = (self.census(), Meter::new(self.stamp.get()));
        let freed: usize = collection.young(&mut meter);
        (self.schedule.borrow_mut()).note_young(&before, &self.census(), &meter.reading);
        // The program has written all this, except perhaps for one table that it only moved.
        let Reading {
            garbage,
            live,
            heaviest,
            ..
        } = meter.reading;
        self.earn_fuel((garbage + live).work.saturating_sub(heaviest.work));
        self.restart_allocations();
        self.record(&meter, freed)
    }

    pub(super) fn full(&self, collection: &Collection<'_>) -> usize {
        let audit: bool = self.schedule.borrow().policy.mode == Mode::Stress;
        let mut meter: Meter = self.meter_for_pass(true);
        let freed: usize = collection.full(&mut meter, audit);
        self.restart_allocations();
        self.end_step(&meter, true, freed)
    }

    pub(super) fn step(&self, collection: &Collection<'_>, budget: usize) -> usize {
        let mut meter: Meter = self.meter_for_pass(!self.collector.is_mid_pass());
        let freed: usize = collection.step(&mut meter, budget);
        self.end_step(&meter, false, freed)
    }

    /// A new pass weighs every untracked object again, so it takes the other stamp.
    fn meter_for_pass(&self, is_new: bool) -> Meter {
        if is_new {
            self.stamp.modify(|stamp| stamp.map(Stamp::other));
        }
        Meter::new(self.stamp.get())
    }

    fn end_step(&self, meter: &Meter, whole: bool, freed: usize) -> usize {
        if !self.collector.is_mid_pass() {
            trim_pool();
        }
        (self.schedule.borrow_mut()).note_step(&self.census(), &meter.reading, whole);
        self.record(meter, freed)
    }

    fn restart_allocations(&self) {
        if let Some(bytes) = self.context().map(|context| &context.allocations) {
            bytes.low_water.set(bytes.net_bytes.get());
        }
    }

    fn add_work(&self, work: u64) {
        self.history.modify(|stats| Stats {
            work: stats.work + work,
            ..stats
        });
    }

    fn record(&self, meter: &Meter, freed: usize) -> usize {
        self.add_work(meter.reading.work());
        self.history.modify(|stats| Stats {
            collections: stats.collections + 1,
            freed: stats.freed + freed as u64,
            traced: stats.traced + meter.reading.visits,
            ..stats
        });
        freed
    }

    /// The last collections, which take in the frozen objects too.
    pub(super) fn collect_to_the_end(&self) {
        if !self.is_leaked.get() {
            self.collector.set_frozen(false);
            self.pause(|collection| collection.until_none_is_freed(&mut Meter::new(None)));
        }
    }
}
