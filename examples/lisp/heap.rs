//! Everything that the interpreter knows of cyclecut.
//!
//! The rest of it uses `Cc` as it would use `Rc`, derives `Trace`, and calls [`safe_point`] now and
//! then. The benchmarks run the same interpreter on other pointers by replacing this one file.

use cyclecut::Policy;

use super::meter;

pub use cyclecut::{Cc, Closure, ExternalBytes, Trace, closure, thread_stats as stats};

/// A program that wants more memory than this gets an error, and the machine stays usable.
pub const LIMIT_BYTES: usize = 1 << 30;

/// Collects a little, if enough has been allocated since the last time.
///
/// This is all the collection a program needs, and it is cheap enough to call on entry to every
/// procedure. There are no roots to pass: whatever a Rust variable holds is alive.
#[inline]
pub fn safe_point() {
    cyclecut::collect_thread_if_due();
}

/// `(gc)`: frees every dead cycle, and returns how many objects that was.
pub fn collect_all() -> usize {
    cyclecut::collect_thread_cycles()
}

/// `(gc-young)`: the same, among the objects made since the last collection.
pub fn collect_young() -> usize {
    cyclecut::collect_thread_young()
}

/// `(gc-step budget)`: advances a pass over the whole heap, and returns whether it has finished.
pub fn collect_step(budget: usize) -> bool {
    cyclecut::collect_thread_step(budget).finished
}

/// `(gc-stats)`: the collector's counters, by their Scheme names.
pub fn counters() -> Vec<(&'static str, u64)> {
    let stats = stats();
    vec![
        ("young", stats.young as u64),
        ("old", stats.old as u64),
        ("collections", stats.collections as u64),
        ("freed", stats.freed as u64),
        ("total-pause-us", stats.total_pause.as_micros() as u64),
        ("longest-pause-us", stats.longest_pause.as_micros() as u64),
    ]
}

/// `--stress`: slow, but a value that is freed too early shows up at once.
pub fn collect_at_every_chance() {
    cyclecut::set_thread_policy(Policy::stress());
}

/// Runs `work` with the safe points switched off, so that cycles leak as they do with `Rc`.
pub fn without_collection<R>(work: impl FnOnce() -> R) -> R {
    let _hold = cyclecut::hold_thread_collection();
    work()
}

/// Whether `bytes` more would stay within [`LIMIT_BYTES`].
#[inline]
pub fn has_room_for(bytes: usize) -> bool {
    meter::bytes_in_use().saturating_add(bytes) <= LIMIT_BYTES
}
