//! The options and statistics as C lays them out. Their reserved words are room to grow.

use core::time::Duration;
use std::io::{self, Write};
use std::process;

use crate::runtime::options::Options;
use crate::runtime::stats::Stats;

pub(super) const GENERATIONAL: u32 = 0;
pub(super) const MARK_AND_SWEEP: u32 = 1;

#[derive(Default)]
#[repr(C)]
pub(super) struct GcOptions {
    pub(super) algorithm: u32,
    pub(super) max_heap_bytes: usize,
    pub(super) stress: u32,
    pub(super) stress_interval: u32,
    pub(super) nursery_bytes: usize,
    pub(super) reserved: [usize; 12],
}

impl GcOptions {
    /// `None` if an option is set that this version does not know.
    pub(super) fn to_options(&self) -> Option<Options> {
        self.reserved
            .iter()
            .all(|&word| word == 0)
            .then_some(Options {
                max_heap_bytes: self.max_heap_bytes,
                nursery_bytes: self.nursery_bytes,
                stress: self.stress != 0,
                stress_interval: self.stress_interval as usize,
                report: print_and_abort,
            })
    }
}

/// Aborting leaves the faulty call on the stack for a debugger.
fn print_and_abort(fault: &str) -> ! {
    let _ = writeln!(io::stderr(), "{fault}");
    process::abort()
}

#[repr(C)]
pub(super) struct GcStats {
    pub(super) young_collections: u64,
    pub(super) full_collections: u64,
    pub(super) allocated_bytes: u64,
    pub(super) copied_bytes: u64,
    pub(super) live_bytes: u64,
    pub(super) heap_bytes: u64,
    pub(super) peak_heap_bytes: u64,
    pub(super) total_pause_ns: u64,
    pub(super) max_young_pause_ns: u64,
    pub(super) max_full_pause_ns: u64,
    pub(super) reserved: [u64; 14],
}

impl From<Stats> for GcStats {
    fn from(stats: Stats) -> Self {
        let nanoseconds = |time: Duration| u64::try_from(time.as_nanos()).unwrap_or(u64::MAX);
        Self {
            young_collections: stats.young_collections,
            full_collections: stats.full_collections,
            allocated_bytes: stats.allocated_bytes,
            copied_bytes: stats.copied_bytes,
            live_bytes: stats.live_bytes as u64,
            heap_bytes: stats.heap_bytes as u64,
            peak_heap_bytes: stats.peak_heap_bytes as u64,
            total_pause_ns: nanoseconds(stats.total_pause),
            max_young_pause_ns: nanoseconds(stats.max_young_pause),
            max_full_pause_ns: nanoseconds(stats.max_full_pause),
            reserved: [0; 14],
        }
    }
}
