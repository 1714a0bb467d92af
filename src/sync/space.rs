//! A set of objects that are collected together, and the global one.

use alloc::sync::Arc;
use core::fmt;
use core::ops::{Deref, DerefMut};
use core::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::LazyLock;

use super::collect::Collector;
#[cfg(feature = "inspect")]
use super::pinned::PinnedSpace;
use super::primitive::Mutex;
use super::table::Table;
use super::thread::Role;
use crate::object::unwind;
use crate::space::Step;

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
    table: Storage,
    /// Held for the whole of a collection, destructors included.
    turn: Mutex<Collector>,
}

/// Where a space keeps its table.
enum Storage {
    /// In a static, so that opening the global space cannot fail.
    Global(&'static Table),
    Own(Arc<Table>),
}

impl Deref for Storage {
    type Target = Table;

    #[inline]
    fn deref(&self) -> &Table {
        match self {
            Self::Global(table) => table,
            Self::Own(table) => table,
        }
    }
}

impl ObjectSpace {
    /// An empty space. It collects only when it is asked to, or dropped.
    #[must_use]
    pub fn new() -> Self {
        Self::at(Storage::Own(Table::new()))
    }

    fn at(table: Storage) -> Self {
        // SAFETY: it is the only one, and is given no other table.
        let turn: Mutex<Collector> = Mutex::new(unsafe { Collector::new() });
        Self { table, turn }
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
        let Some(mut collector) = self.take_turn() else {
            return 0;
        };
        let _role = Role::Collecting.assume();
        collector.collect_all(&self.table).freed
    }

    /// Frees the garbage among the objects made since the last collection, and returns how many
    /// objects that was. The rest become old. The cost does not depend on the number of old objects.
    ///
    /// In all else it is like [`collect_cycles`](Self::collect_cycles).
    pub fn collect_young(&self) -> usize {
        let Some(mut collector) = self.take_turn() else {
            return 0;
        };
        let _role = Role::Collecting.assume();
        collector.collect_young(&self.table).freed
    }

    /// Does about `budget` objects' worth of work on a pass over the whole space, and begins a pass
    /// if none is running. Any thread may take the next step.
    ///
    /// What is garbage when a pass begins is freed by the end of the next. A step overruns its
    /// budget to trace one object with many edges, or to confirm and drop one large connected
    /// piece of garbage. In all else it is like [`collect_cycles`](Self::collect_cycles).
    pub fn collect_step(&self, budget: usize) -> Step {
        let Some(mut collector) = self.take_turn() else {
            return Step {
                freed: 0,
                finished: true,
            };
        };
        let _role = Role::Collecting.assume();
        let freed: usize = collector.step(&self.table, budget as u64).freed;
        let finished: bool = !collector.is_mid_pass();
        Step { freed, finished }
    }

    /// The number of tracked objects, dead or alive. While other threads create and drop objects,
    /// it may count some of that and not the rest.
    #[must_use]
    pub fn count_tracked(&self) -> usize {
        self.table.count()
    }

    /// Waits for the turn to collect, unless that could be for ever.
    fn take_turn(&self) -> Option<impl DerefMut<Target = Collector>> {
        if Role::Tracing.is_current() {
            None
        } else if Role::Collecting.is_current() {
            self.turn.try_lock()
        } else {
            Some(self.turn.lock())
        }
    }

    /// Calls `read` with every object pinned, if the thread can have the turn.
    #[cfg(feature = "inspect")]
    pub(crate) fn with_pinned<R>(&self, read: impl FnOnce(&PinnedSpace) -> R) -> Option<R> {
        let _turn = self.take_turn()?;
        let _role = Role::Collecting.assume();
        // SAFETY: the turn outlasts it.
        let pinned: PinnedSpace = unsafe { PinnedSpace::of(&self.table) };
        let _tracing = Role::Tracing.assume();
        Some(read(&pinned))
    }

    #[inline]
    pub(super) fn table(&self) -> &Table {
        &self.table
    }

    #[inline]
    pub(crate) fn global() -> &'static Self {
        static TABLE: LazyLock<Table> = LazyLock::new(Table::global);
        static GLOBAL: LazyLock<ObjectSpace> =
            LazyLock::new(|| ObjectSpace::at(Storage::Global(&TABLE)));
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
        let Some(mut collector) = self.take_turn() else {
            // A collection's user code has called `process::exit`, or this is inside a `trace`.
            return;
        };
        let _role = Role::Collecting.assume();
        unwind::without_double_panic(|| collector.collect_to_the_end(&self.table));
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
