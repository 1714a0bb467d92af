//! A set of objects that are collected together.

use core::cell::Cell;
use core::fmt;

use super::policy::Policy;
use super::schedule::Schedule;
use super::stats::{Stats, Step, stopwatch};
use super::tokens::{CollectionHold, ExternalBytes};
#[cfg(feature = "inspect")]
use crate::collect::standstill::LocalStandstill;
use crate::collect::{Collection, Collector, collect_to_the_end};
use crate::hint::Modify;
use crate::object::{OutOfMemory, Shared, Tracked, trim_pool};

/// A set of objects that are collected together.
///
/// Each thread has one for [`Cc::new`](crate::Cc::new). Make your own to keep one interpreter's
/// objects apart from another's, or where there is no `std`.
///
/// ```
/// use cyclecut::{ObjectSpace, Trace};
/// use std::cell::RefCell;
///
/// let space = ObjectSpace::new();
/// let list = space.create(RefCell::new(Vec::<Box<dyn Trace>>::new()));
/// list.borrow_mut().push(Box::new(list.clone()));
/// drop(list);
/// assert_eq!(space.collect_cycles(), 1);
/// ```
///
/// Dropping a space collects it, and pointers that outlive it stay valid. An edge from another
/// space keeps its target alive, so a cycle that spans two spaces leaks.
///
/// A collection that user code asks for while one of the same space is running does nothing.
///
/// # Panics
///
/// Every method that collects passes on a panic from `trace`, a finalizer or a `Drop`, and panics
/// if a pointer to a collected object is left over. The space is whole afterwards.
pub struct ObjectSpace {
    pub(super) inner: Shared<Inner>,
}

pub(super) struct Inner {
    pub(super) collector: Collector,
    schedule: Schedule,
    history: Cell<Stats>,
    leaked: Cell<bool>,
}

impl Inner {
    #[inline]
    pub(super) fn may_collect_automatically(&self) -> bool {
        self.schedule
            .may_be_due_automatically(self.collector.roster.count_young())
    }
}

impl ObjectSpace {
    /// An empty space with [`Policy::manual`].
    #[must_use]
    pub fn new() -> Self {
        Self::try_new().unwrap_or_else(|error| error.raise())
    }

    pub(super) fn try_new() -> Result<Self, OutOfMemory> {
        let inner = Inner {
            collector: Collector::new(),
            schedule: Schedule::try_new()?,
            history: Cell::default(),
            leaked: Cell::new(false),
        };
        Shared::try_new(inner).map(|inner| Self { inner })
    }

    /// Frees every unreachable cycle, and returns the number of tracked objects freed.
    pub fn collect_cycles(&self) -> usize {
        self.pause(|collection| self.full(collection))
    }

    /// Frees the garbage among the objects made since the last collection, and returns how many
    /// objects that was. The rest become old. The cost does not depend on the number of old objects.
    pub fn collect_young(&self) -> usize {
        self.pause(|collection| self.young(collection))
    }

    /// Does about `budget` objects' worth of work on a pass over the whole space, and begins a pass
    /// if none is running. The program may do anything between two steps.
    ///
    /// What is garbage when a pass begins is freed by the end of the next. A step overruns its
    /// budget to trace one object with many edges, or to confirm and drop one large connected
    /// piece of garbage; see [`collect_thread_step`](crate::collect_thread_step).
    pub fn collect_step(&self, budget: usize) -> Step {
        let nested = self.inner.collector.is_busy();
        let freed = self.pause(|collection| self.step(collection, budget));
        Step {
            freed,
            finished: nested || !self.inner.collector.is_mid_pass(),
        }
    }

    /// Collects only if enough has been allocated since the last time, and returns the number of
    /// objects freed. Otherwise it costs a comparison, so call it at an interpreter's safe points.
    ///
    /// It does what [`Policy::automatic`] would, under any policy.
    #[inline]
    pub fn collect_if_due(&self) -> usize {
        if self.inner.schedule.may_be_due(self.count_young()) {
            self.collect_due()
        } else {
            0
        }
    }

    /// The number of tracked objects, dead or alive. Takes constant time.
    #[must_use]
    pub fn count_tracked(&self) -> usize {
        self.inner.collector.roster.count_all()
    }

    /// The population, and what collections have done so far.
    #[must_use]
    pub fn stats(&self) -> Stats {
        Stats {
            young: self.count_young(),
            old: self.count_old(),
            ..self.inner.history.get()
        }
    }

    /// Sets when the space collects by itself.
    pub fn set_policy(&self, policy: Policy) {
        self.inner.schedule.set_policy(policy);
    }

    /// Holds automatic collection and [`collect_if_due`](Self::collect_if_due) off until the
    /// result is dropped. Holds nest.
    pub fn hold_collection(&self) -> CollectionHold {
        self.inner.schedule.hold()
    }

    /// Counts `bytes` toward this space's collections until the result is dropped.
    pub fn external_bytes(&self, bytes: usize) -> ExternalBytes {
        self.inner.schedule.add_external(bytes)
    }

    /// Stops tracking every object now in the space, and skips the collection when it is dropped.
    ///
    /// The objects stay valid and still die by their counts, but their cycles leak. A program that
    /// is about to exit saves the time of dropping them.
    pub fn leak(&self) {
        self.inner.leaked.set(true);
        self.inner.collector.forget_all();
    }

    /// Holds every object in place, unless a collection is running.
    #[cfg(feature = "inspect")]
    pub(crate) fn stand_still(&self) -> Option<LocalStandstill<'_>> {
        LocalStandstill::of(&self.inner.collector)
    }

    /// Gives the policy its chance to collect, before a tracked object is made.
    #[inline]
    pub(crate) fn before_creating(&self) {
        if self.inner.may_collect_automatically() {
            self.collect_due();
        }
    }

    /// # Safety
    ///
    /// `object` is detached, and has its value and an owner before any user code runs (LINKED).
    #[inline]
    pub(crate) unsafe fn try_enrol(&self, object: Tracked) -> Result<(), OutOfMemory> {
        // SAFETY: the caller's promise is the roster's demand, and `Shared` keeps that in place.
        unsafe { self.inner.collector.roster.try_enrol(object) }
    }

    #[inline]
    fn count_young(&self) -> usize {
        self.inner.collector.roster.count_young()
    }

    fn count_old(&self) -> usize {
        self.inner.collector.roster.count_old()
    }

    #[cold]
    #[inline(never)]
    fn collect_due(&self) -> usize {
        let Inner {
            collector,
            schedule,
            ..
        } = &*self.inner;
        let Some(budget) = schedule.due_budget(self.count_young()) else {
            return 0;
        };
        self.pause(|collection| {
            if schedule.is_stress() {
                return self.full(collection);
            }
            let freed = self.young(collection);
            let old = self.count_old();
            if collector.is_mid_pass() {
                freed + self.step(collection, budget)
            } else if !schedule.is_pass_due(old) {
                freed
            } else if old <= budget / 2 {
                // A step would do it all anyway, with more bookkeeping.
                freed + self.full(collection)
            } else {
                freed + self.step(collection, budget)
            }
        })
    }

    /// Runs and times `work`, unless a collection is running already.
    fn pause(&self, work: impl FnOnce(&Collection<'_>) -> usize) -> usize {
        let Some(collection) = self.inner.collector.begin() else {
            return 0;
        };
        let elapsed = stopwatch();
        let freed = work(&collection);
        let pause = elapsed();
        self.inner.history.modify(|stats| Stats {
            total_pause: stats.total_pause + pause,
            longest_pause: stats.longest_pause.max(pause),
            ..stats
        });
        freed
    }

    fn record(&self, freed: usize) -> usize {
        self.inner.history.modify(|stats| Stats {
            collections: stats.collections + 1,
            freed: stats.freed + freed as u64,
            ..stats
        });
        freed
    }

    fn young(&self, collection: &Collection<'_>) -> usize {
        let Inner {
            collector,
            schedule,
            ..
        } = &*self.inner;
        let young = self.count_young();
        schedule.note_turnover(young);
        let freed = collection.young();
        schedule.note_aged(if collector.is_mid_pass() {
            young.saturating_sub(freed)
        } else {
            0
        });
        self.record(freed)
    }

    fn full(&self, collection: &Collection<'_>) -> usize {
        // An audit never nominates, and a fuzzer must reach that too.
        let audit = cfg!(all(debug_assertions, not(fuzzing)));
        let freed = collection.full(audit || self.inner.schedule.is_stress());
        self.inner.schedule.note_full(self.count_old());
        trim_pool();
        self.record(freed)
    }

    fn step(&self, collection: &Collection<'_>, budget: usize) -> usize {
        let freed = collection.step(budget);
        if !self.inner.collector.is_mid_pass() {
            self.inner.schedule.note_pass_end(self.count_old());
            trim_pool();
        }
        self.record(freed)
    }
}

impl Default for ObjectSpace {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for ObjectSpace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ObjectSpace")
            .field("tracked", &self.count_tracked())
            .finish_non_exhaustive()
    }
}

impl Drop for ObjectSpace {
    fn drop(&mut self) {
        if self.inner.collector.is_busy() {
            // This is a thread-local, and a collection's user code has called `process::exit`. The
            // objects cannot be detached, so their roster must stay for later destructors (HOME).
            return core::mem::forget(self.inner.clone());
        }
        if !self.inner.leaked.get() {
            collect_to_the_end(|| self.count_tracked(), || self.collect_cycles());
        }
    }
}
