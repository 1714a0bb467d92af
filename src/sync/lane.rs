//! Numbers for threads, by which each finds its own part of any space.
//!
//! Invariant ONE_THREAD: no two threads have the same lane at once, and all that one did in a lane
//! happens before the next gets it.

/// Threads beyond this many take turns in one more lane, under a lock.
pub(super) const LANES: usize = if cfg!(cyclecut_loom) { 4 } else { 256 };

#[cfg(not(cyclecut_loom))]
pub(super) use leased::current;

/// Loom numbers its threads in the same way in each run, and uses no number twice.
#[cfg(cyclecut_loom)]
pub(super) fn current() -> Option<usize> {
    let id: alloc::string::String = alloc::format!("{:?}", loom::thread::current().id());
    id.trim_matches(|c: char| !c.is_ascii_digit()).parse().ok()
}

#[cfg(not(cyclecut_loom))]
mod leased {
    use core::cell::Cell;

    use parking_lot::Mutex;

    use super::LANES;

    static TAKEN: Mutex<[bool; LANES]> = Mutex::new([false; LANES]);

    std::thread_local! {
        static LEASE: Lease = const { Lease(Cell::new(None)) };
        /// A copy of the lease's lane, which is quicker to read as it has no destructor.
        static LANE: Cell<usize> = const { Cell::new(LANES) };
    }

    /// Empty until the thread asks, and [`LANES`] if there was none to be had.
    struct Lease(Cell<Option<usize>>);

    /// This thread's lane, unless all were taken or the thread is ending.
    #[inline]
    pub(crate) fn current() -> Option<usize> {
        (LANE.try_with(Cell::get).ok().filter(|&lane| lane < LANES))
            .or_else(|| ask().filter(|&lane| lane < LANES))
    }

    #[cold]
    #[inline(never)]
    fn ask() -> Option<usize> {
        let take = || {
            let mut taken = TAKEN.lock();
            let lane: Option<usize> = taken.iter().position(|&taken| !taken);
            lane.inspect(|&lane| taken[lane] = true).unwrap_or(LANES)
        };
        let lease = |lease: &Lease| {
            lease.0.set(Some(lease.0.get().unwrap_or_else(take)));
            lease.0.get()
        };
        let lane: usize = LEASE.try_with(lease).ok()??;
        let _ = LANE.try_with(|copy| copy.set(lane));
        Some(lane)
    }

    impl Drop for Lease {
        fn drop(&mut self) {
            let _ = LANE.try_with(|copy| copy.set(LANES));
            if let Some(taken) = TAKEN.lock().get_mut(self.0.get().unwrap_or(LANES)) {
                *taken = false;
            }
        }
    }
}
