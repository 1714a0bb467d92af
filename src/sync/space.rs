//! A set of objects that are collected together, and the global one.

use core::fmt;
use core::ops::{Deref, DerefMut};
use core::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::LazyLock;

use super::dock::{Room, SyncDock};
use super::primitive::{Arc, Mutex};
use super::roster::{Roster, Shard};
#[cfg(feature = "inspect")]
use super::standstill::SharedStandstill;
use super::survey::Survey;
use super::thread::Role;
use crate::collect::{collect_to_the_end, trial};
use crate::object::unwind;

/// A heap this small is tried whole, which holds its locks for some tens of microseconds.
const SMALL_HEAP: usize = if cfg!(any(miri, cyclecut_loom)) {
    3
} else {
    1024
};
/// So is one of up to this size that was mostly garbage last time.
const CHURNING_HEAP: usize = 32 * SMALL_HEAP;
/// With no memory to be had, a collection tries this many neighbouring slots at a time.
const WINDOW: usize = 64;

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
    roster: Home,
    /// Held for the whole of a collection, destructors included.
    turn: Mutex<History>,
}

/// Where a space keeps its roster.
enum Home {
    /// In a static, so that opening the global space cannot fail.
    Global(&'static Roster),
    Own(Arc<Roster>),
}

impl Deref for Home {
    type Target = Roster;

    #[inline]
    fn deref(&self) -> &Roster {
        match self {
            Self::Global(roster) => roster,
            Self::Own(roster) => roster,
        }
    }
}

#[derive(Default)]
struct History {
    /// The last collection freed most of the heap, so a survey would only have delayed its trial.
    mostly_garbage: bool,
    room: Room,
    /// Set aside for a trial of one [`WINDOW`].
    reserve: Room,
}

impl ObjectSpace {
    /// An empty space. It collects only when it is asked to, or dropped.
    #[must_use]
    pub fn new() -> Self {
        Self::at(Home::Own(Arc::new(Roster::new())))
    }

    fn at(roster: Home) -> Self {
        let mut history = History::default();
        history.reserve.prepare_for(WINDOW);
        Self {
            roster,
            turn: Mutex::new(history),
        }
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
        let Some(mut history) = self.take_turn() else {
            return 0;
        };
        let _role = Role::Collecting.assume();
        // It may have been refused before, or lost to a panic.
        history.reserve.prepare_for(WINDOW);

        let population = self.count_tracked();
        let whole = if history.mostly_garbage {
            CHURNING_HEAP
        } else {
            SMALL_HEAP
        };
        let dock = if population <= whole {
            Some(self.summon_all(&mut history.room))
        } else {
            self.summon_nominees(&mut history.room)
        };
        let freed = match dock.map(|dock| trial::run(dock).freed) {
            Some(freed) if !history.room.ran_out => freed,
            freed => freed.unwrap_or(0) + self.collect_in_windows(&mut history.reserve),
        };
        history.mostly_garbage = freed > population / 2;
        self.roster.shards().iter().for_each(Shard::shrink);
        freed
    }

    /// The number of tracked objects, dead or alive. While other threads create and drop objects,
    /// it may count some of that and not the rest.
    #[must_use]
    pub fn count_tracked(&self) -> usize {
        self.roster.count()
    }

    /// Waits for the turn to collect, unless that could be for ever.
    fn take_turn(&self) -> Option<impl DerefMut<Target = History>> {
        match Role::current() {
            Role::Working => Some(self.turn.lock()),
            Role::Collecting => self.turn.try_lock(),
            Role::Tracing => None,
        }
    }

    /// Calls `read` with every object held in place, if the thread can have the turn.
    #[cfg(feature = "inspect")]
    pub(crate) fn with_standstill<R>(
        &self,
        read: impl FnOnce(&SharedStandstill<'_>) -> R,
    ) -> Option<R> {
        let _turn = self.take_turn()?;
        let _role = Role::Collecting.assume();
        let standstill = SharedStandstill::of(&self.roster);
        let _tracing = Role::Tracing.assume();
        Some(read(&standstill))
    }

    /// Where this thread lists the objects that it makes.
    #[inline]
    pub(super) fn shard(&self) -> &Shard {
        self.roster.shard_of_thread()
    }

    #[inline]
    pub(crate) fn global() -> &'static Self {
        static ROSTER: LazyLock<Roster> = LazyLock::new(Roster::new);
        static GLOBAL: LazyLock<ObjectSpace> =
            LazyLock::new(|| ObjectSpace::at(Home::Global(&ROSTER)));
        &GLOBAL
    }

    fn summon_all<'a>(&'a self, room: &'a mut Room) -> SyncDock<'a> {
        let mut dock = SyncDock::new(&self.roster, room);
        for shard in self.roster.shards() {
            dock.summon(shard, 0..shard.slots());
        }
        dock
    }

    fn summon_nominees<'a>(&'a self, room: &'a mut Room) -> Option<SyncDock<'a>> {
        let survey = Survey::of(&self.roster)?;
        let mut dock = SyncDock::new(&self.roster, room);
        for (index, shard) in self.roster.shards().iter().enumerate() {
            dock.summon(shard, survey.nominees(index));
        }
        Some(dock)
    }

    /// A trial is right on any set of objects. The windows overlap, so each cycle that lies within
    /// half of one is found.
    #[cold]
    fn collect_in_windows(&self, room: &mut Room) -> usize {
        let mut freed = 0;
        for shard in self.roster.shards() {
            for start in (0..shard.slots()).step_by(WINDOW / 2) {
                let mut dock = SyncDock::new(&self.roster, room);
                dock.summon(shard, start..start + WINDOW);
                freed += trial::run(dock).freed;
            }
        }
        freed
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
        let _even_after_panic = unwind::defer(|| {
            if let Home::Own(roster) = &self.roster {
                Roster::bequeath(roster);
            }
        });
        collect_to_the_end(|| self.count_tracked(), || self.collect_cycles());
    }
}

// A panic in user code leaves the space whole.
impl UnwindSafe for ObjectSpace {}
impl RefUnwindSafe for ObjectSpace {}

/// Frees every unreachable cycle in the global space. See [`ObjectSpace::collect_cycles`].
pub fn collect_cycles() -> usize {
    ObjectSpace::global().collect_cycles()
}

/// The number of tracked objects in the global space. See [`ObjectSpace::count_tracked`].
#[must_use]
pub fn count_tracked() -> usize {
    ObjectSpace::global().count_tracked()
}
