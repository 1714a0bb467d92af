//! Times pauses, on targets that have a clock.

use core::time::Duration;

/// Reads zero without `std`, and on bare WebAssembly, where `Instant::now` panics.
pub(crate) struct Stopwatch {
    #[cfg(feature = "std")]
    start: Option<std::time::Instant>,
}

impl Stopwatch {
    pub(crate) fn start() -> Self {
        Self {
            #[cfg(feature = "std")]
            start: cfg!(not(all(target_family = "wasm", target_os = "unknown")))
                .then(std::time::Instant::now),
        }
    }

    pub(crate) fn elapsed(&self) -> Duration {
        #[cfg(feature = "std")]
        if let Some(start) = self.start {
            return start.elapsed();
        }
        Duration::ZERO
    }
}
