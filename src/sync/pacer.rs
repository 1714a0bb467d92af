//! The schedule of a shared space: what its threads report, what they are to do about it, and where
//! they wait. It runs no user code, and the arithmetic is that of the thread-local spaces.

use core::sync::atomic::{AtomicU8, AtomicUsize, Ordering::Relaxed};
use core::time::Duration;

use super::primitive::{Condvar, Mutex, MutexGuard, wait, wait_for};
use crate::clock::Stopwatch;
use crate::collect::Reading;
use crate::space::policy::Mode;
use crate::space::schedule::{Census, Schedule, USUAL_THRESHOLD, WEIGH_EVERY};
use crate::space::{Policy, Stats};
use crate::trace::Weight;

/// How many objects a thread may make between two reports. It is the first of these by which no
/// collection would fall due.
const GRAINS: [usize; 4] = [256, WEIGH_EVERY as usize, 4, 1];
/// New objects that weigh this much are reported at once.
const REPORT_BYTES: u64 = 64 << 10;
/// Threads have outrun the collector once they have made this many young objects or bytes since it
/// began, or half the old objects or a quarter of their bytes if that is more.
const BACKLOG_OBJECTS: usize = 8192;
const BACKLOG_BYTES: u64 = 12 << 20;
/// What such a thread waits at a time. It doubles with each further backlog, up to `MAX_DOUBLINGS`.
const SHORTEST_WAIT: Duration = Duration::from_micros(500);
const MAX_DOUBLINGS: u64 = 6;
/// A collector that makes no progress for this long may be waiting for the very threads that wait
/// for it, so they stop.
const PATIENCE: Duration = Duration::from_secs(1);

/// What a thread has made since it last reported.
#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    pub(super) created: usize,
    /// Those that were still there a few creations later.
    pub(super) survivors: usize,
    /// What the survivors weigh, and of that the heaviest.
    pub(super) weight: Weight,
    pub(super) heaviest_bytes: u64,
    /// How many were too wide or too deep to be weighed in full.
    pub(super) partly_weighed: u64,
}

impl Tally {
    pub(super) fn add(&mut self, other: Self) {
        self.created += other.created;
        self.survivors += other.survivors;
        self.weight += other.weight;
        self.heaviest_bytes = self.heaviest_bytes.max(other.heaviest_bytes);
        self.partly_weighed += other.partly_weighed;
    }

    fn as_reading(&self) -> Reading {
        Reading {
            live: self.weight,
            partly_weighed: self.partly_weighed,
            heaviest: Weight {
                work: 0,
                bytes: self.heaviest_bytes,
            },
            ..Reading::default()
        }
    }
}

/// What threads act on without taking the lock.
#[derive(Clone, Copy)]
pub(super) struct Signals(u8);

impl Signals {
    /// A safe point has work to do.
    pub(super) const DUE: u8 = 1;
    /// So has a thread that makes an object.
    pub(super) const COLLECT_FIRST: u8 = 1 << 1;
    pub(super) const STRESS: u8 = 1 << 2;
    /// Threads that make objects should wait for the collector.
    pub(super) const OUTRUN: u8 = 1 << 3;
    /// The schedule is in use, so objects are weighed.
    pub(super) const WEIGH: u8 = 1 << 4;

    #[inline]
    pub(super) fn has(self, signal: u8) -> bool {
        self.0 & signal != 0
    }
}

pub(super) struct Pacer {
    signals: AtomicU8,
    grain: AtomicUsize,
    progress: Progress,
    pace: Mutex<Pace>,
    /// For background collectors, and for the threads that wait for any collector.
    has_work: Condvar,
    has_collected: Condvar,
}

/// Changes all the time while a collection gets on. It has a cache line to itself.
#[derive(Default)]
#[repr(align(64))]
pub(super) struct Progress(AtomicUsize);

impl Progress {
    /// For the thread that has the turn.
    #[inline]
    pub(super) fn note(&self) {
        self.0.store(self.0.load(Relaxed).wrapping_add(1), Relaxed);
    }
}

pub(super) struct Pace {
    pub(super) schedule: Schedule,
    /// Its young and old are upper bounds, since nobody reports the objects that die by their counts.
    pub(super) census: Census,
    pub(super) history: Stats,
    /// What has been weighed since the last young collection began.
    pub(super) backlog: Tally,
    pub(super) is_in_use: bool,
    pub(super) is_collecting: bool,
    pub(super) background_collectors: usize,
    /// The last progress that a waiting thread saw, and when it first did.
    stalled: Option<(usize, Stopwatch)>,
}

impl Pacer {
    pub(super) fn new() -> Self {
        Self {
            // The first safe point puts the schedule to use.
            signals: AtomicU8::new(Signals::DUE),
            grain: AtomicUsize::new(GRAINS[0]),
            progress: Progress::default(),
            pace: Mutex::new(Pace {
                schedule: Schedule::new(USUAL_THRESHOLD),
                census: Census::default(),
                history: Stats::default(),
                backlog: Tally::default(),
                is_in_use: false,
                is_collecting: false,
                background_collectors: 0,
                stalled: None,
            }),
            has_work: Condvar::new(),
            has_collected: Condvar::new(),
        }
    }

    #[inline]
    pub(super) fn signals(&self) -> Signals {
        Signals(self.signals.load(Relaxed))
    }

    pub(super) fn progress(&self) -> &Progress {
        &self.progress
    }

    /// How many objects a thread may make before it looks at the signals again.
    pub(super) fn quota(&self) -> usize {
        let grain: usize = self.grain.load(Relaxed);
        if self.signals().has(Signals::WEIGH) {
            grain.min(WEIGH_EVERY as usize)
        } else {
            grain
        }
    }

    /// Empties `tally` into the schedule, if it is worth taking the lock for.
    pub(super) fn report(&self, tally: &mut Tally) {
        if tally.created < self.grain.load(Relaxed)
            && tally.weight.bytes < REPORT_BYTES
            && tally.partly_weighed == 0
        {
            return;
        }
        let tally: Tally = core::mem::take(tally);
        self.change(|pace: &mut Pace| {
            pace.census.created += tally.created as u64;
            pace.census.young += tally.survivors;
            pace.history.work += tally.weight.work;
            pace.backlog.add(tally);
            pace.schedule.note_weighed(&tally.as_reading());
        });
    }

    pub(super) fn read<R>(&self, read: impl FnOnce(&Pace) -> R) -> R {
        read(&self.pace.lock())
    }

    /// Makes a change, and tells the other threads what follows from it.
    pub(super) fn change<R>(&self, change: impl FnOnce(&mut Pace) -> R) -> R {
        let mut pace: MutexGuard<'_, Pace> = self.pace.lock();
        let (result, was_outrun) = (change(&mut pace), self.signals().has(Signals::OUTRUN));
        let (signals, grain): (Signals, usize) = pace.advise();
        // Every thread reads these all the time, so they are written only when they change.
        if self.signals().0 != signals.0 {
            self.signals.store(signals.0, Relaxed);
        }
        if self.grain.load(Relaxed) != grain {
            self.grain.store(grain, Relaxed);
        }
        if pace.background_collectors != 0 && pace.has_work() {
            self.has_work.notify_all();
        }
        if was_outrun && !signals.has(Signals::OUTRUN) {
            self.has_collected.notify_all();
        }
        result
    }

    pub(super) fn set_policy(&self, policy: Policy) {
        self.change(|pace: &mut Pace| {
            pace.schedule.set_policy(policy);
            pace.is_in_use |= policy != Policy::manual();
        });
    }

    /// Sleeps until there is work for a background collector. Returns false once `stops`, which
    /// must be followed by [`Self::wake_background`] when it changes.
    pub(super) fn wait_for_work(&self, stops: impl Fn() -> bool) -> bool {
        let mut pace: MutexGuard<'_, Pace> = self.pace.lock();
        while !stops() {
            if pace.has_work() {
                return true;
            }
            pace = wait(&self.has_work, pace);
        }
        false
    }

    pub(super) fn wake_background(&self) {
        drop(self.pace.lock());
        self.has_work.notify_all();
    }

    /// Gives the collector a moment to catch up, if it is behind and gets on. The caller may hold a
    /// lock that a destructor wants, so this never waits for long.
    pub(super) fn wait_for_collector(&self) {
        let mut pace: MutexGuard<'_, Pace> = self.pace.lock();
        let progress: usize = self.progress.0.load(Relaxed);
        let backlogs: u64 = pace.backlogs();
        if backlogs == 0 {
            return;
        }
        pace.stalled.take_if(|(seen, _)| *seen != progress);
        let (_, since) = (pace.stalled).get_or_insert_with(|| (progress, Stopwatch::start()));
        if since.elapsed() < PATIENCE {
            let pause: Duration =
                SHORTEST_WAIT * (1 << backlogs.saturating_sub(2).min(MAX_DOUBLINGS));
            wait_for(&self.has_collected, pace, pause);
        }
    }
}

impl Pace {
    pub(super) fn is_stress(&self) -> bool {
        self.schedule.policy.mode == Mode::Stress
    }

    pub(super) fn is_due(&self) -> bool {
        self.schedule.is_due(&self.census)
    }

    /// Weighs again what came after the start of a collection, whose end has cleared the schedule.
    pub(super) fn carry_backlog_over(&mut self) {
        self.schedule.note_weighed(&self.backlog.as_reading());
    }

    /// A background collector does not leave a pass half done.
    fn has_work(&self) -> bool {
        !self.is_collecting && (self.is_due() || self.census.is_mid_pass)
    }

    /// How many times over the threads have outrun a collector, if there is one.
    fn backlogs(&self) -> u64 {
        let objects: usize = (BACKLOG_OBJECTS.max(self.census.old / 2))
            .max(self.schedule.young_threshold().saturating_mul(4));
        let bytes: u64 = BACKLOG_BYTES.max(self.schedule.live().bytes / 4);
        let weighed: u64 = self.backlog.weight.bytes;
        ((self.census.young / objects) as u64).max(weighed / bytes)
    }

    fn advise(&self) -> (Signals, usize) {
        if self.is_stress() {
            let all: u8 = Signals::DUE | Signals::COLLECT_FIRST | Signals::STRESS | Signals::WEIGH;
            return (Signals(all), 1);
        }
        let is_due: bool = self.is_due();
        let is_expected: bool = self.is_collecting || self.background_collectors != 0 && is_due;
        let backlogs: u64 = if is_expected { self.backlogs() } else { 0 };
        let has_work: bool = is_due && !self.is_collecting;
        let is_needed: bool = self.background_collectors == 0 || backlogs != 0;
        let signals: [(u8, bool); 4] = [
            (Signals::DUE, has_work && is_needed || !self.is_in_use),
            (
                Signals::COLLECT_FIRST,
                has_work && is_needed && self.schedule.policy.mode == Mode::Automatic,
            ),
            (Signals::OUTRUN, backlogs != 0),
            (Signals::WEIGH, self.is_in_use),
        ];
        let is_harmless = |&grain: &usize| {
            !self.schedule.is_due(&Census {
                created: self.census.created + grain as u64,
                young: self.census.young + grain,
                ..self.census
            })
        };
        let grain: usize = match backlogs {
            0 if !self.is_in_use => GRAINS[0],
            0 if !is_due => GRAINS.into_iter().find(is_harmless).unwrap_or(1),
            0 | 1 => GRAINS[1].min(self.schedule.young_threshold()),
            _ => 1,
        };
        let signals = signals.into_iter().filter(|signal| signal.1);
        (Signals(signals.map(|signal| signal.0).sum()), grain)
    }
}
