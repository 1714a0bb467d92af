//! A log of the objects that a thread makes while it is watched. Headers have no bit to spare for
//! "new", and untracked objects are on no list.
//!
//! Invariant LOGGED: an object leaves the log before it is freed. So whoever holds the log's lock
//! may read the count word of each object in it that their own thread made.

use alloc::vec::Vec;
use core::cell::Cell;
use core::marker::PhantomData;
use core::ptr::NonNull;
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::address_map::{self, AddressMap};
use crate::object::observer::{CountOwners, NewObject, Observer, Subscription, TraceValue};
use crate::trace::Tracer;

/// One for the process, as a shared object may be freed on any thread.
static LOG: Mutex<Log> = Mutex::new(Log {
    clock: 0,
    objects: address_map::new(),
});

std::thread_local! {
    /// The watches on this thread.
    static DEPTH: Cell<usize> = const { Cell::new(0) };
}

struct Log {
    /// Counts allocations.
    clock: u64,
    objects: AddressMap<Entry>,
}

struct Entry {
    object: NewObject,
    value: NonNull<u8>,
    owners: CountOwners,
    trace: Option<TraceValue>,
    thread: usize,
    time: u64,
}

// SAFETY: only the thread that made the object follows the pointer (LOGGED).
unsafe impl Send for Entry {}

fn log() -> MutexGuard<'static, Log> {
    LOG.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Tells this thread from all others that are running.
fn thread() -> usize {
    DEPTH.with(|depth| core::ptr::from_ref(depth).addr())
}

struct Logger;

impl Observer for Logger {
    unsafe fn allocated(&self, value: NonNull<u8>, object: NewObject, owners: CountOwners) {
        if DEPTH.get() == 0 {
            return;
        }
        let mut log: MutexGuard<'_, Log> = log();
        log.clock += 1;
        let entry = Entry {
            thread: thread(),
            time: log.clock,
            trace: None,
            object,
            value,
            owners,
        };
        log.objects.insert(value.addr().get(), entry);
    }

    unsafe fn completed(&self, value: NonNull<u8>, trace: TraceValue) {
        if DEPTH.get() != 0 {
            (log().objects.entry(value.addr().get())).and_modify(|entry| entry.trace = Some(trace));
        }
    }

    fn freed(&self, value: NonNull<u8>, shared: bool) {
        if shared || DEPTH.get() != 0 {
            log().objects.remove(&value.addr().get());
        }
    }
}

/// Logs what this thread makes until it is dropped. Watches nest.
pub(super) struct Watch {
    since: u64,
    _subscription: Subscription,
    stays_on_thread: PhantomData<*const ()>,
}

/// An object that was made under a watch, and still has an owner.
pub(super) struct Survivor {
    pub(super) address: usize,
    pub(super) object: NewObject,
    time: u64,
}

impl Watch {
    pub(super) fn begin() -> Self {
        let subscription: Subscription = Subscription::new(&Logger);
        DEPTH.set(DEPTH.get() + 1);
        Self {
            since: log().clock,
            _subscription: subscription,
            stays_on_thread: PhantomData,
        }
    }

    /// Oldest first.
    pub(super) fn survivors(&self) -> Vec<Survivor> {
        let thread: usize = thread();
        let mut survivors: Vec<Survivor> = (log().objects.iter())
            .filter(|(_, entry)| entry.thread == thread && entry.time > self.since)
            // SAFETY: this thread made the object, and holds the lock (LOGGED).
            .filter(|(_, entry)| unsafe { (entry.owners)(entry.value) } != 0)
            .map(|(&address, &Entry { object, time, .. })| Survivor {
                address,
                object,
                time,
            })
            .collect();
        survivors.sort_unstable_by_key(|survivor| survivor.time);
        survivors
    }

    /// Traces an object that is untracked, sized and not shared, unless it has died since.
    pub(super) fn trace(&self, survivor: &Survivor, tracer: &mut Tracer<'_>) {
        let found: Option<(TraceValue, NonNull<u8>)> = (log().objects.get(&survivor.address))
            .filter(|entry| entry.time == survivor.time && entry.thread == thread())
            // SAFETY: this thread made the object, and holds the lock (LOGGED).
            .filter(|entry| unsafe { (entry.owners)(entry.value) } != 0)
            .and_then(|entry| Some((entry.trace?, entry.value)));
        if let Some((trace, value)) = found {
            // SAFETY: only this thread could have removed the owner that was seen.
            unsafe { trace(value, tracer) };
        }
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        DEPTH.set(DEPTH.get() - 1);
        if DEPTH.get() == 0 {
            let (mut log, thread): (MutexGuard<'_, Log>, usize) = (log(), thread());
            log.objects.retain(|_, entry| entry.thread != thread);
            log.objects.shrink_to_fit();
        }
    }
}
