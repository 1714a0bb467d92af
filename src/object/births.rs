//! A log of the objects that a thread makes while it is watched. Headers have no bit to spare for
//! "new", and untracked objects are on no list.
//!
//! Invariant LOGGED: an object leaves the log before it is freed. So whoever holds the log's lock
//! may read the count word of each object in it that their own thread made.

use alloc::vec::Vec;
use core::cell::Cell;
use core::marker::PhantomData;
use core::ptr::NonNull;
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::address_map::{self, AddressMap};

/// The watches on all threads. Whoever frees an object has synchronised with its birth, and so
/// sees the watch that logged it.
static WATCHES: AtomicUsize = AtomicUsize::new(0);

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
    /// Counts births.
    clock: u64,
    objects: AddressMap<Entry>,
}

struct Entry {
    birth: Birth,
    value: NonNull<u8>,
    owners: CountOwners,
    thread: usize,
    time: u64,
}

/// What is known of a new object.
#[derive(Clone, Copy)]
pub(crate) struct Birth {
    pub(crate) type_name: &'static str,
    pub(crate) bytes: usize,
    pub(crate) tracked: bool,
    /// Whether threads may share it.
    pub(crate) shared: bool,
}

/// Reads the count word before a value, which must be allocated.
type CountOwners = unsafe fn(NonNull<u8>) -> u32;

// SAFETY: only the thread that made the object follows the pointer (LOGGED).
unsafe impl Send for Entry {}

fn log() -> MutexGuard<'static, Log> {
    LOG.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Tells this thread from all others that are running.
fn thread() -> usize {
    DEPTH.with(|depth| core::ptr::from_ref(depth).addr())
}

/// # Safety
///
/// `owners` suits the object, which has its count word before any user code runs. It is freed as a
/// `Block`, which calls [`note_free`] (LOGGED).
#[inline]
pub(crate) unsafe fn note_birth(
    value: NonNull<u8>,
    owners: CountOwners,
    birth: impl FnOnce() -> Birth,
) {
    if DEPTH.get() != 0 {
        insert(value, owners, birth());
    }
}

#[cold]
#[inline(never)]
fn insert(value: NonNull<u8>, owners: CountOwners, birth: Birth) {
    let mut log = log();
    log.clock += 1;
    let entry = Entry {
        thread: thread(),
        time: log.clock,
        birth,
        value,
        owners,
    };
    log.objects.insert(value.addr().get(), entry);
}

#[inline]
pub(super) fn note_free(value: NonNull<u8>, shared: bool) {
    let watches = if shared {
        WATCHES.load(Relaxed)
    } else {
        DEPTH.get()
    };
    if watches != 0 {
        remove(value);
    }
}

#[cold]
#[inline(never)]
fn remove(value: NonNull<u8>) {
    log().objects.remove(&value.addr().get());
}

/// Logs what this thread makes until it is dropped. Watches nest.
pub(crate) struct BirthWatch {
    since: u64,
    stays_on_thread: PhantomData<*const ()>,
}

/// An object that was made under a watch, and still has an owner.
pub(crate) struct Survivor {
    pub(crate) address: usize,
    pub(crate) birth: Birth,
}

impl BirthWatch {
    pub(crate) fn begin() -> Self {
        WATCHES.fetch_add(1, Relaxed);
        DEPTH.set(DEPTH.get() + 1);
        Self {
            since: log().clock,
            stays_on_thread: PhantomData,
        }
    }

    /// In no order.
    pub(crate) fn survivors(&self) -> Vec<Survivor> {
        let (log, thread) = (log(), thread());
        (log.objects.iter())
            .filter(|(_, entry)| entry.thread == thread && entry.time > self.since)
            // SAFETY: this thread made the object, and holds the lock (LOGGED).
            .filter(|(_, entry)| unsafe { (entry.owners)(entry.value) } != 0)
            .map(|(&address, &Entry { birth, .. })| Survivor { address, birth })
            .collect()
    }
}

impl Drop for BirthWatch {
    fn drop(&mut self) {
        DEPTH.set(DEPTH.get() - 1);
        if DEPTH.get() == 0 {
            let (mut log, thread) = (log(), thread());
            log.objects.retain(|_, entry| entry.thread != thread);
            log.objects.shrink_to_fit();
        }
        WATCHES.fetch_sub(1, Relaxed);
    }
}
