//! Clocks and gauges for workloads.

use std::time::{Duration, Instant};

/// How long one process goes on taking samples. Many short turns even out noise better than a few
/// long ones.
const SAMPLING_TIME: Duration = Duration::from_millis(12);

/// The nanoseconds that `work` takes.
// Out of line, so that each workload's loop is compiled apart from its set-up and its checks.
#[inline(never)]
pub fn nanoseconds(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_nanos() as f64
}

/// Calls `sample` until the sampling time is over, at least once, and returns the median.
pub fn median_sample(mut sample: impl FnMut() -> f64) -> f64 {
    let start = Instant::now();
    let mut samples = vec![sample()];
    while start.elapsed() < SAMPLING_TIME {
        samples.push(sample());
    }
    median(&mut samples)
}

/// The middle of `samples`, which must not be empty.
pub fn median(samples: &mut [f64]) -> f64 {
    samples.sort_by(f64::total_cmp);
    f64::midpoint(samples[(samples.len() - 1) / 2], samples[samples.len() / 2])
}

/// The bytes of this process that are in physical memory.
pub fn resident_bytes() -> f64 {
    memory_stats::memory_stats()
        .expect("this system does not report resident memory")
        .physical_mem as f64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_median_ignores_an_outlier() {
        assert_eq!(median(&mut [900.0, 1.0, 2.0]), 2.0);
        assert_eq!(median(&mut [900.0, 1.0, 2.0, 4.0]), 3.0);
    }
}
