//! A set of objects that are collected together.

use core::fmt;

use super::driver::{Driver, Home};
use super::limit::MemoryLimitExceeded;
use super::policy::Policy;
use super::stats::{Stats, Step};
use super::tokens::{CollectionHold, ExternalBytes, Share};
#[cfg(feature = "inspect")]
use crate::collect::Collector;
use crate::hint::Modify;
use crate::object::{Generations, Shared, unwind};

/// A set of objects that are collected together.
///
/// Each thread has one for [`Cc::new`](crate::Cc::new). Make your own to keep one interpreter's
/// objects apart from another's.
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
    pub(super) driver: Shared<Driver>,
}

impl ObjectSpace {
    /// An empty space with [`Policy::manual`].
    #[must_use]
    pub fn new() -> Self {
        let driver = Shared::try_new(Generations::new())
            .map(Home::Own)
            .and_then(Driver::try_new);
        Self {
            driver: driver.unwrap_or_else(|error| error.raise()),
        }
    }

    /// Frees every unreachable cycle, and returns the number of tracked objects freed.
    pub fn collect_cycles(&self) -> usize {
        self.driver.pause(|collection| self.driver.full(collection))
    }

    /// Frees the garbage among the objects made since the last collection, and returns how many
    /// objects that was. The rest become old. The cost does not depend on the number of old objects.
    pub fn collect_young(&self) -> usize {
        self.driver
            .pause(|collection| self.driver.young(collection))
    }

    /// Does about `budget` objects' worth of work on a pass over the whole space, and begins a pass
    /// if none is running. The program may do anything between two steps.
    ///
    /// What is garbage when a pass begins is freed by the end of the next. A step overruns its
    /// budget to trace one object with many edges, or to confirm one large connected
    /// piece of garbage; see [`collect_thread_step`](crate::collect_thread_step).
    pub fn collect_step(&self, budget: usize) -> Step {
        let nested = self.driver.collector.is_busy();
        let freed = self
            .driver
            .pause(|collection| self.driver.step(collection, budget));
        Step {
            freed,
            finished: nested || !self.driver.collector.is_mid_pass(),
        }
    }

    /// Collects only if enough has been allocated since the last time, and returns the number of
    /// objects freed. Otherwise it costs a comparison, so call it at an interpreter's safe points.
    ///
    /// It does what [`Policy::automatic`] would, under any policy.
    #[inline]
    pub fn collect_if_due(&self) -> usize {
        if self.generations().may_be_due() {
            self.driver.collect_if_due()
        } else {
            0
        }
    }

    /// Does what [`collect_if_due`](Self::collect_if_due) does, and enforces the policy's memory
    /// limit. See [`check_thread_memory`](crate::check_thread_memory).
    ///
    /// # Errors
    ///
    /// If a full collection has just left more in use than the limit.
    #[inline]
    pub fn check_memory(&self) -> Result<(), MemoryLimitExceeded> {
        self.collect_if_due();
        if self.driver.limit.passes_unseen() {
            return Ok(());
        }
        self.driver.check_memory()
    }

    /// The number of tracked objects, dead or alive. Takes constant time.
    #[must_use]
    pub fn count_tracked(&self) -> usize {
        self.generations().count_unfrozen() + self.generations().count_frozen()
    }

    /// The population, and what collections have done so far.
    #[must_use]
    pub fn stats(&self) -> Stats {
        Stats {
            young: self.generations().count_young(),
            old: self.generations().count_old(),
            frozen: self.generations().count_frozen(),
            bytes: self.driver.bytes().try_into().unwrap_or(usize::MAX),
            ..self.driver.history.get()
        }
    }

    /// Sets when the space collects by itself.
    pub fn set_policy(&self, policy: Policy) {
        self.driver.set_policy(policy);
    }

    /// Holds automatic collection and [`collect_if_due`](Self::collect_if_due) off until the
    /// result is dropped. Holds nest.
    pub fn hold_collection(&self) -> CollectionHold {
        CollectionHold(Share::new(&self.driver.holds, 1))
    }

    /// Counts `bytes` toward this space's collections until the result is dropped.
    pub fn external_bytes(&self, bytes: usize) -> ExternalBytes {
        let driver: &Driver = &self.driver;
        (driver.schedule.borrow_mut()).note_external(driver.external_bytes.get());
        self.generations().lower_thresholds();
        ExternalBytes(Share::new(&driver.external_bytes, bytes as u64))
    }

    /// Sets every object now in the space aside, as Python's `gc.freeze` does. Collections neither
    /// trace those nor write to them, so a forked process goes on sharing their pages.
    ///
    /// They still die by their counts, and keep what they point at alive. Their cycles are collected
    /// after [`unfreeze`](Self::unfreeze), or with the space. Collect first, so as to freeze no
    /// garbage, and so that a memory limit counts what is frozen. Called during a collection, it takes effect when that ends.
    pub fn freeze(&self) {
        let bytes: u64 = self.driver.schedule.borrow_mut().forget_objects();
        (self.driver.limit.frozen_bytes).modify(|frozen| frozen + bytes);
        self.driver.collector.set_frozen(true);
    }

    /// Makes the frozen objects old ones.
    pub fn unfreeze(&self) {
        let bytes: u64 = self.driver.limit.frozen_bytes.take();
        self.driver.schedule.borrow_mut().note_unfrozen(bytes);
        self.driver.collector.set_frozen(false);
    }

    /// Stops tracking every object now in the space, and skips the collection when it is dropped.
    ///
    /// The objects stay valid and still die by their counts, but their cycles leak. A program that
    /// is about to exit saves the time of dropping them.
    pub fn leak(&self) {
        self.driver.is_leaked.set(true);
        self.driver.schedule.borrow_mut().forget_objects();
        self.driver.limit.frozen_bytes.take();
        self.driver.collector.detach_all();
    }

    #[cfg(feature = "inspect")]
    pub(crate) fn collector(&self) -> &Collector {
        &self.driver.collector
    }

    #[inline]
    pub(crate) fn generations(&self) -> &Generations {
        self.driver.collector.generations()
    }

    /// Gives the policy its chance to collect, before a tracked object is made.
    #[inline]
    pub(crate) fn before_creating(&self) {
        if self.generations().may_be_due_automatically() {
            self.driver.collect_if_due();
        }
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
    #[inline]
    fn drop(&mut self) {
        // Any number of these may stand for a thread's space, which ends with the thread.
        if matches!(self.driver.home, Home::Own(_)) {
            self.end();
        }
    }
}

impl ObjectSpace {
    fn end(&self) {
        if self.driver.collector.is_busy() {
            // This is a thread-local, and a collection's user code has called `process::exit`. The
            // objects cannot be detached, so their generations must stay for later destructors (HOME).
            return core::mem::forget(self.driver.clone());
        }
        unwind::without_double_panic(|| self.driver.collect_to_the_end());
    }
}
