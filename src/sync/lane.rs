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

    /// Stands for a lane in a thread that has not asked for one.
    const UNASKED: usize = usize::MAX;

    static TAKEN: Mutex<[bool; LANES]> = Mutex::new([false; LANES]);

    std::thread_local!(static LEASE: Lease = const { Lease(Cell::new(UNASKED)) });

    struct Lease(Cell<usize>);

    /// This thread's lane, unless all were taken or the thread is ending.
    #[inline]
    pub(crate) fn current() -> Option<usize> {
        let lane = |lease: &Lease| match lease.0.get() {
            lane @ ..LANES => Some(lane),
            _ => lease.ask(),
        };
        LEASE.try_with(lane).ok().flatten()
    }

    impl Lease {
        #[cold]
        #[inline(never)]
        fn ask(&self) -> Option<usize> {
            if self.0.replace(LANES) != UNASKED {
                return None;
            }
            let mut taken = TAKEN.lock();
            let lane: usize = taken.iter().position(|&taken| !taken)?;
            taken[lane] = true;
            self.0.set(lane);
            Some(lane)
        }
    }

    impl Drop for Lease {
        fn drop(&mut self) {
            if let Some(taken) = TAKEN.lock().get_mut(self.0.get()) {
                *taken = false;
            }
        }
    }
}
