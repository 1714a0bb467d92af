//! The thread's default space.
//!
//! Invariant OPEN: while a context names a default space, it owns one count of that space's driver.

use core::mem::ManuallyDrop;
use core::ptr::NonNull;

use super::driver::{Driver, Home};
use super::limit::MemoryLimitExceeded;
use super::object_space::ObjectSpace;
use super::policy::Policy;
use super::stats::{Stats, Step};
use super::tokens::{CollectionHold, ExternalBytes};
use crate::object::{Context, DefaultSpace, Lease, OutOfMemory, Shared, unwind};

/// A handle on the context's space, if it has one.
#[inline]
fn space_of(context: &Context) -> Option<ObjectSpace> {
    let driver: Shared<Driver> = Shared::clone(&*driver_of(context)?);
    Some(ObjectSpace { driver })
}

/// It borrows the context's count (OPEN), and so lasts until user code runs.
#[inline]
fn driver_of(context: &Context) -> Option<ManuallyDrop<Shared<Driver>>> {
    let state: NonNull<()> = context.space.get()?.state;
    // SAFETY: `open` made the pointer from a `Shared`.
    Some(ManuallyDrop::new(unsafe {
        Shared::from_ptr(state.as_ptr().cast())
    }))
}

fn open(context: &Lease) -> Result<(), OutOfMemory> {
    let driver = ManuallyDrop::new(Driver::try_new(Home::Thread(context.clone()))?);
    let state: Option<NonNull<()>> = NonNull::new(Shared::as_ptr(&driver).cast_mut().cast());
    context
        .space
        .set(state.map(|state| DefaultSpace { state, end }));
    Ok(())
}

fn end(context: &Context, is_last: bool) -> bool {
    let Some(space) = space_of(context) else {
        return true;
    };
    let driver: &Driver = &space.driver;
    // A destructor has called `process::exit`, and its collection still has objects in hand.
    if driver.collector.is_busy() {
        return false;
    }
    // A panic has been reported by now, and would abort the process if it left a thread's exit.
    unwind::ignore_panic(|| driver.collect_to_the_end());
    if is_last {
        driver.collector.detach_all();
        // The context gives its count up (OPEN).
        drop(driver_of(context).map(ManuallyDrop::into_inner));
        context.space.set(None);
    }
    true
}

/// The thread's space, made if need be, unless the thread has outlived it or has nowhere to keep it.
#[inline]
fn try_space() -> Result<Option<ObjectSpace>, OutOfMemory> {
    (Context::current().and_then(space_of)).map_or_else(try_new_space, |space| Ok(Some(space)))
}

#[cold]
fn try_new_space() -> Result<Option<ObjectSpace>, OutOfMemory> {
    let Some(context) = Context::find_or_create()?.filter(|context| context.is_open()) else {
        return Ok(None);
    };
    if context.space.get().is_none() {
        open(&context)?;
    }
    Ok(space_of(&context))
}

/// Calls `f` with the thread's space, or with `None` if the thread has outlived it.
#[inline]
#[track_caller]
pub(crate) fn with_open_space<R>(f: impl FnOnce(Option<&ObjectSpace>) -> R) -> R {
    Context::assert_available();
    let space: Option<ObjectSpace> = try_space().unwrap_or_else(|error| error.raise());
    f(space.as_ref())
}

/// Afterwards [`with_open_space`] allocates nothing.
pub(crate) fn try_open_space() -> Result<(), OutOfMemory> {
    try_space().map(drop)
}

/// Calls `f` with the space that [`Cc::new`](crate::Cc::new) uses on this thread.
///
/// A destructor that runs after that space is gone, at the very end of the thread, gets a temporary one.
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
#[inline(never)]
fn if_opened<R>(collect: impl FnOnce(&ObjectSpace) -> R) -> Option<R> {
    Context::assert_available();
    Some(collect(&try_space().ok()??))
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
/// A cycle must be confirmed in one piece, which takes one visit to each of its objects. So a step
/// takes as long as its budget or that, whichever is more. Many small pieces of garbage are spread
/// over many steps, and so is dropping a large one, unless the thread has weak-map entries. Four
/// other things can make a step long:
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
    if Context::current().is_some_and(|context| !context.generations.may_be_due()) {
        return 0;
    }
    crate::hint::cold_path();
    if_opened(ObjectSpace::collect_if_due).unwrap_or(0)
}

/// A safe point for untrusted scripts: it does what [`collect_thread_if_due`] does, and enforces the
/// limit of [`Policy::with_memory_limit`].
///
/// ```
/// use cyclecut::{Cc, Policy, Trace, check_thread_memory, set_thread_policy};
///
/// #[derive(Trace)]
/// struct List(String, Option<Cc<List>>);
///
/// set_thread_policy(Policy::manual().with_memory_limit(1 << 20));
/// let mut list = None;
/// while check_thread_memory().is_ok() {
///     list = Some(Cc::new(List("x".repeat(1000), list)));
/// }
/// drop(list); // The script is stopped, and its values go.
/// assert!(check_thread_memory().is_ok());
/// ```
///
/// It counts what `Trace` can see of the tracked objects and of all that they own. That misses a
/// string which only the interpreter's stack holds, and is late to see an old object grow, so install
/// a [`CountingAllocator`](crate::CountingAllocator) too if scripts may be hostile. Use may pass the
/// limit by a quarter, and by what is allocated between two calls, before that is reported.
///
/// # Errors
///
/// If a full collection has just left more in use than the limit. Each further call collects again,
/// until that is no longer so. While collection is held off, or one is running or parked with its
/// coroutine, it does nothing and succeeds.
#[inline]
pub fn check_thread_memory() -> Result<(), MemoryLimitExceeded> {
    let passes = |context: &Context| {
        !context.generations.may_be_due()
            && driver_of(context).is_some_and(|driver| driver.limit.passes_unseen())
    };
    if Context::current().is_some_and(passes) {
        return Ok(());
    }
    crate::hint::cold_path();
    if_opened(ObjectSpace::check_memory).unwrap_or(Ok(()))
}

/// Sets every object of this thread aside from collections. See [`ObjectSpace::freeze`].
pub fn freeze_thread() {
    with_thread_object_space(ObjectSpace::freeze);
}

/// Takes the objects that [`freeze_thread`] set aside back.
pub fn unfreeze_thread() {
    with_thread_object_space(ObjectSpace::unfreeze);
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
