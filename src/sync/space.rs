//! A set of objects that are collected together, and the global one.

use alloc::sync::Arc;
use core::fmt;
use core::mem::ManuallyDrop;
use core::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::LazyLock;

use super::background::BackgroundCollector;
use super::driver::{Driver, Part, Turns};
use super::pacer::Signals;
use super::primitive::per_process;
use super::table::Table;
#[cfg(feature = "inspect")]
use super::{pinned::PinnedSpace, thread::Role};
use crate::space::{Policy, Stats, Step};

/// A set of objects that are collected together, which threads can share.
///
/// [`Cc::new`](super::Cc::new) uses a global one. Make your own to keep one runtime's objects apart
/// from another's.
///
/// ```
/// use cyclecut::{Trace, sync::ObjectSpace};
/// use std::{sync::Mutex, thread};
///
/// let space = ObjectSpace::new();
/// let list = space.create(Mutex::new(Vec::<Box<dyn Trace + Send>>::new()));
/// thread::spawn(move || list.lock().unwrap().push(Box::new(list.clone()))).join().unwrap();
/// assert_eq!(space.collect_cycles(), 1);
/// ```
///
/// Dropping a space collects it, and pointers that outlive it stay valid. An edge from another
/// space keeps its target alive, so a cycle that spans two spaces leaks.
pub struct ObjectSpace {
    pub(super) driver: Driver,
}

impl ObjectSpace {
    /// An empty space with [`Policy::manual`].
    #[must_use]
    pub fn new() -> Self {
        let (table, turns) = (Part::Own(Table::new()), Part::Own(Arc::new(Turns::new())));
        // SAFETY: both parts are new.
        let driver: Driver = unsafe { Driver::new(table, turns) };
        Self { driver }
    }

    /// Frees every cycle that was unreachable when the call began, and returns the number of
    /// tracked objects that this call freed. Other threads keep running.
    ///
    /// Finalizers and destructors run on this thread, so hold no lock that one of them takes.
    ///
    /// If another thread is collecting the space, this waits for its turn. Called by a finalizer or
    /// a destructor during a collection, it returns 0 where it would have to wait. Called by `trace`
    /// it always does.
    ///
    /// If the allocator refuses it working memory, it frees the cycles that it has room to find.
    /// Those include small ones whose objects a thread made one after another.
    ///
    /// # Panics
    ///
    /// If `trace`, a finalizer or a `Drop` does, or if one of them leaves a pointer to a collected
    /// object behind. The space is whole afterwards.
    pub fn collect_cycles(&self) -> usize {
        self.driver.collect_cycles()
    }

    /// Frees the garbage among the objects made since the last collection, and returns how many
    /// objects that was. The rest become old. The cost does not depend on the number of old objects.
    ///
    /// In all else it is like [`collect_cycles`](Self::collect_cycles).
    pub fn collect_young(&self) -> usize {
        self.driver.collect_young()
    }

    /// Does about `budget` objects' worth of work on a pass over the whole space, and begins a pass
    /// if none is running. Any thread may take the next step.
    ///
    /// What is garbage when a pass begins is freed by the end of the next. A step overruns its
    /// budget to trace one object with many edges, or to confirm and drop one large connected
    /// piece of garbage. In all else it is like [`collect_cycles`](Self::collect_cycles).
    pub fn collect_step(&self, budget: usize) -> Step {
        self.driver.collect_step(budget)
    }

    /// Collects only if enough has been allocated since the last time, by all threads together, and
    /// returns the number of objects freed. Otherwise it costs a load and a branch, so call it at an
    /// interpreter's safe points.
    ///
    /// It does what [`Policy::automatic`] would, under any policy. It leaves the work to a thread
    /// that is collecting already, and to a background collector that keeps up.
    ///
    /// Finalizers and destructors run on this thread, and it passes on their panics.
    #[inline]
    pub fn collect_if_due(&self) -> usize {
        if self.driver.signals().has(Signals::DUE) {
            self.driver.collect_if_due()
        } else {
            0
        }
    }

    /// Starts a thread that collects whenever that is due, until the result is dropped.
    ///
    /// ```
    /// use cyclecut::{Trace, sync::ObjectSpace};
    /// use std::sync::Mutex;
    ///
    /// let space = ObjectSpace::new();
    /// let _collector = space.collect_in_background();
    /// for _ in 0..100_000 {
    ///     let list = space.create(Mutex::new(Vec::<Box<dyn Trace + Send>>::new()));
    ///     list.lock().unwrap().push(Box::new(list.clone()));
    /// }
    /// assert!(space.stats().freed > 0);
    /// ```
    ///
    /// # Panics
    ///
    /// If no thread can be started.
    pub fn collect_in_background(&self) -> BackgroundCollector {
        BackgroundCollector::start(self.driver.clone())
    }

    /// Sets when the space collects by itself. Each other thread notices within 60 new objects.
    ///
    /// Under [`Policy::automatic`], whichever thread makes an object may run the destructors of
    /// any thread's garbage. A memory limit only makes collections come sooner.
    pub fn set_policy(&self, policy: Policy) {
        self.driver.set_policy(policy);
    }

    /// The population, and what collections have done so far. Like
    /// [`count_tracked`](Self::count_tracked), it counts while other threads go on.
    #[must_use]
    pub fn stats(&self) -> Stats {
        self.driver.stats()
    }

    /// The number of tracked objects, dead or alive. While other threads create and drop objects,
    /// it may count some of that and not the rest. It reads two words for every 30 to 60 objects.
    #[must_use]
    pub fn count_tracked(&self) -> usize {
        self.table().count()
    }

    /// Calls `read` with every object pinned, if the thread can have the turn.
    #[cfg(feature = "inspect")]
    pub(crate) fn with_pinned<R>(&self, read: impl FnOnce(&PinnedSpace) -> R) -> Option<R> {
        let _turn = self.driver.take_turn()?;
        let _role = Role::Collecting.assume();
        // SAFETY: the turn outlasts it.
        let pinned: PinnedSpace = unsafe { PinnedSpace::of(self.table()) };
        let _tracing = Role::Tracing.assume();
        Some(read(&pinned))
    }

    #[inline]
    pub(super) fn table(&self) -> &Table {
        self.driver.table()
    }

    #[inline]
    pub(crate) fn global() -> &'static Self {
        per_process!(static TABLE: LazyLock<Table> = LazyLock::new(Table::global));
        per_process!(static TURNS: LazyLock<Turns> = LazyLock::new(Turns::new));
        per_process!(static GLOBAL: LazyLock<ManuallyDrop<ObjectSpace>> = LazyLock::new(|| ManuallyDrop::new(ObjectSpace {
            // SAFETY: nothing else can name the parts.
            driver: unsafe { Driver::new(Part::Global(&TABLE), Part::Global(&TURNS)) },
        })));
        &GLOBAL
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
        self.driver.collect_to_the_end();
    }
}

// A panic in user code leaves the space whole.
impl UnwindSafe for ObjectSpace {}
impl RefUnwindSafe for ObjectSpace {}

/// Frees every unreachable cycle in the global space. See [`ObjectSpace::collect_cycles`].
pub fn collect_cycles() -> usize {
    ObjectSpace::global().collect_cycles()
}

/// Collects the young objects of the global space. See [`ObjectSpace::collect_young`].
pub fn collect_young() -> usize {
    ObjectSpace::global().collect_young()
}

/// Takes one step of a pass over the global space. See [`ObjectSpace::collect_step`].
pub fn collect_step(budget: usize) -> Step {
    ObjectSpace::global().collect_step(budget)
}

/// The number of tracked objects in the global space. See [`ObjectSpace::count_tracked`].
#[must_use]
pub fn count_tracked() -> usize {
    ObjectSpace::global().count_tracked()
}

/// Collects the global space if that is due. See [`ObjectSpace::collect_if_due`].
#[inline]
pub fn collect_if_due() -> usize {
    ObjectSpace::global().collect_if_due()
}

/// Starts a thread that collects the global space. See [`ObjectSpace::collect_in_background`].
pub fn collect_in_background() -> BackgroundCollector {
    ObjectSpace::global().collect_in_background()
}

/// Sets when the global space collects by itself. See [`ObjectSpace::set_policy`].
pub fn set_policy(policy: Policy) {
    ObjectSpace::global().set_policy(policy);
}

/// The global space's population and history. See [`ObjectSpace::stats`].
#[must_use]
pub fn stats() -> Stats {
    ObjectSpace::global().stats()
}
