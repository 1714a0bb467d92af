//! A thread that does a space's collecting.

use alloc::boxed::Box;
use alloc::sync::Arc;
use core::any::Any;
use core::fmt;
use core::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use super::driver::Driver;
use super::primitive::{Builder, JoinHandle};
use super::thread::Role;

type Panic = Box<dyn Any + Send>;

/// Keeps a thread collecting a space whenever that is due. See
/// [`ObjectSpace::collect_in_background`](super::ObjectSpace::collect_in_background).
///
/// The thread sleeps while nothing is due. It runs the finalizers and destructors of cycles, so under
/// [`Policy::manual`](crate::Policy::manual) no other thread runs any that it did not ask for.
/// Threads that make garbage faster than it is freed are slowed down.
///
/// Dropping this waits for the collection in progress, so hold no lock that a destructor takes.
///
/// # Panics
///
/// The thread outlives a panic in `trace`, a finalizer or a `Drop`. Dropping this passes the first on.
#[must_use = "the collector stops when this is dropped"]
pub struct BackgroundCollector {
    driver: Driver,
    stops: Arc<AtomicBool>,
    thread: Option<JoinHandle<Option<Panic>>>,
}

impl BackgroundCollector {
    pub(super) fn start(driver: Driver) -> Self {
        let stops: Arc<AtomicBool> = Arc::default();
        let (shared, told) = (driver.clone(), stops.clone());
        let thread: JoinHandle<Option<Panic>> = (Builder::new().name("cyclecut".into()))
            .spawn(move || work(&shared, &told))
            .expect(
                "no thread can be started to collect; call `collect_if_due` at safe points instead",
            );
        (driver.table().pacer()).change(|pace| pace.background_collectors += 1);
        driver.put_schedule_to_use();
        Self {
            driver,
            stops,
            thread: Some(thread),
        }
    }
}

fn work(driver: &Driver, stops: &AtomicBool) -> Option<Panic> {
    let mut first: Option<Panic> = None;
    while (driver.table().pacer()).wait_for_work(|| stops.load(Relaxed)) {
        if let Err(panic) = catch_unwind(AssertUnwindSafe(|| driver.collect_for_others())) {
            first.get_or_insert(panic);
        }
    }
    first
}

impl Drop for BackgroundCollector {
    fn drop(&mut self) {
        let pacer = self.driver.table().pacer();
        self.stops.store(true, Relaxed);
        pacer.change(|pace| pace.background_collectors -= 1);
        pacer.wake_background();
        // A collection's user code may be on that very thread, or have the turn that it waits for.
        let may_wait: bool = !Role::Collecting.is_current() && !Role::Tracing.is_current();
        if let Some(thread) = self.thread.take().filter(|_| may_wait) {
            let panic: Option<Panic> = thread.join().unwrap_or_else(Some);
            if let Some(panic) = panic.filter(|_| !std::thread::panicking()) {
                resume_unwind(panic);
            }
        }
    }
}

impl fmt::Debug for BackgroundCollector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("BackgroundCollector")
            .finish_non_exhaustive()
    }
}
