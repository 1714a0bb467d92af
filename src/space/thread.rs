//! The thread's own space.
//!
//! Invariant OPEN: while `SPACE` is not null, it points at a space that `OWNER` keeps allocated.

use core::cell::{Cell, OnceCell};
use core::mem::ManuallyDrop;
use core::ptr;
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::object_space::{Inner, ObjectSpace};
use super::policy::Policy;
use super::stats::{Stats, Step};
use super::tokens::{CollectionHold, ExternalBytes};
use crate::hint::cold_path;
use crate::object::{OutOfMemory, Roster, Shared};

std::thread_local! {
    /// Has no destructor, so it is cheap to reach.
    static SPACE: Cell<*const Inner> = const { Cell::new(ptr::null()) };
    static OWNER: Owner = const { Owner(OnceCell::new()) };
}

/// Collects the thread's space when the thread ends.
struct Owner(OnceCell<ObjectSpace>);

impl Owner {
    fn open(&self) -> Result<(), OutOfMemory> {
        let space = ObjectSpace::try_new()?;
        let space = self.0.get_or_init(|| space);
        // SAFETY: the roster is new, `Shared` keeps it in place, and a thread opens one space.
        unsafe { space.inner.collector.roster.give_to_thread() };
        SPACE.set(Shared::as_ptr(&space.inner));
        Ok(())
    }
}

impl Drop for Owner {
    fn drop(&mut self) {
        let Some(space) = self.0.take() else { return };
        // Destructors may use the space during its last collection, so it must outlast that.
        let open = space.inner.clone();
        // A panic has been reported by now, and would abort the process if it left a thread-local.
        drop(catch_unwind(AssertUnwindSafe(|| drop(space))));
        if open.collector.is_busy() {
            // A destructor called `process::exit`, and its collection still has objects in hand.
            return core::mem::forget(open);
        }
        SPACE.set(ptr::null());
    }
}

/// Calls `f` with the thread's space, or with `None` if the thread has outlived it.
#[inline]
pub(crate) fn with_open_space<R>(f: impl FnOnce(Option<&ObjectSpace>) -> R) -> R {
    let mut inner = SPACE.get();
    if inner.is_null() {
        inner = open();
    }
    let space = (!inner.is_null()).then(|| {
        ManuallyDrop::new(ObjectSpace {
            // SAFETY: the pointer is a `Shared`'s (OPEN), and this copy of it is never dropped.
            inner: unsafe { Shared::from_ptr(inner) },
        })
    });
    f(space.as_deref())
}

/// Calls `f` with the thread's roster in the common case: the space is open, and its policy wants
/// no collection.
#[inline]
pub(crate) fn with_idle_roster<R>(f: impl FnOnce(&Roster) -> R) -> Option<R> {
    // SAFETY: the pointer is null or a space's (OPEN).
    let inner = unsafe { SPACE.get().as_ref() }?;
    (!inner.may_collect_automatically()).then(|| f(&inner.collector.roster))
}

#[cold]
#[inline(never)]
fn open() -> *const Inner {
    try_open_space().unwrap_or_else(|error| error.raise());
    SPACE.get()
}

/// Makes the thread's space unless it has one or has outlived it. Afterwards [`with_open_space`]
/// allocates nothing.
#[inline]
pub(crate) fn try_open_space() -> Result<(), OutOfMemory> {
    if !SPACE.get().is_null() {
        return Ok(());
    }
    cold_path();
    OWNER.try_with(Owner::open).unwrap_or(Ok(()))
}

/// Calls `f` with the space that [`Cc::new`](crate::Cc::new) uses on this thread.
///
/// The destructor of a thread-local may run after that space is gone. It gets a temporary one.
#[inline]
pub fn with_thread_object_space<R>(f: impl FnOnce(&ObjectSpace) -> R) -> R {
    with_open_space(|space| match space {
        Some(space) => f(space),
        None => with_temporary_space(f),
    })
}

#[cold]
fn with_temporary_space<R>(f: impl FnOnce(&ObjectSpace) -> R) -> R {
    f(&ObjectSpace::new())
}

/// Collects the thread's space. If it has none and cannot make one, there is nothing to collect.
#[inline]
fn if_opened<R>(collect: impl FnOnce(&ObjectSpace) -> R) -> Option<R> {
    try_open_space().ok()?;
    with_open_space(|space| space.map(collect))
}

/// Frees every unreachable cycle on this thread, and returns the number of tracked objects freed.
///
/// Called from `trace`, a finalizer or a `Drop` during a collection, it returns 0.
///
/// # Panics
///
/// If `trace`, a finalizer or a `Drop` does, or if one of them leaves a pointer to a collected
/// object behind. The space is whole afterwards. The same goes for every other collection.
pub fn collect_thread_cycles() -> usize {
    if_opened(ObjectSpace::collect_cycles).unwrap_or(0)
}

/// Frees the garbage among the objects made since the last collection, and returns how many objects
/// that was. The rest become old. The cost does not depend on the number of old objects.
pub fn collect_thread_young() -> usize {
    if_opened(ObjectSpace::collect_young).unwrap_or(0)
}

/// Does about `budget` objects' worth of work on a pass over the whole heap, and begins a pass if
/// none is running. The program may do anything between two steps.
///
/// What is garbage when a pass begins is freed by the end of the next.
///
/// ```
/// while !cyclecut::collect_thread_step(10_000).finished {
///     // Draw a frame, serve a request.
/// }
/// ```
///
/// # What bounds a step
///
/// A cycle must be confirmed and dropped in one piece, so a step takes as long as its budget or the
/// largest connected piece of garbage, whichever is more. Many small pieces are spread over many
/// steps. Four other things can make a step long:
///
/// - One object is traced in one piece, however many edges it has.
/// - Garbage is examined again each time that more garbage turns out to point at it. Once that has
///   cost eight times the amount of garbage, the rest is done in one step.
/// - If the program twice moves the only pointer to a live structure out of the heap just after the
///   pass has seen it there, that structure is examined in one step, and kept.
/// - So is a live structure that only a [`WeakMap`](crate::WeakMap) holds, if its key is untracked,
///   together with all the untracked objects that it leads to.
pub fn collect_thread_step(budget: usize) -> Step {
    if_opened(|space| space.collect_step(budget)).unwrap_or(Step {
        freed: 0,
        finished: true,
    })
}

/// Collects only if enough has been allocated since the last time, and returns the number of objects
/// freed. Otherwise it costs a comparison, so call it at an interpreter's safe points.
///
/// It does what [`Policy::automatic`] would, under any policy.
#[inline]
pub fn collect_thread_if_due() -> usize {
    if_opened(ObjectSpace::collect_if_due).unwrap_or(0)
}

/// The number of tracked objects on this thread, dead or alive. Takes constant time.
#[must_use]
pub fn count_thread_tracked() -> usize {
    with_thread_object_space(ObjectSpace::count_tracked)
}

/// This thread's population, and what its collections have done so far.
#[must_use]
pub fn thread_stats() -> Stats {
    with_thread_object_space(ObjectSpace::stats)
}

/// Sets when this thread collects by itself.
pub fn set_thread_policy(policy: Policy) {
    with_thread_object_space(|space| space.set_policy(policy));
}

/// Holds automatic collection and [`collect_thread_if_due`] off until the result is dropped.
/// Holds nest.
pub fn hold_thread_collection() -> CollectionHold {
    with_thread_object_space(ObjectSpace::hold_collection)
}

impl ExternalBytes {
    /// Counts `bytes` toward this thread's collections until the result is dropped.
    pub fn new(bytes: usize) -> Self {
        with_thread_object_space(|space| space.external_bytes(bytes))
    }
}
