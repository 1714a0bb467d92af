//! Whether a space collects without being asked, and how often.

use core::time::Duration;

/// When a space collects by itself, and how often a collection falls due.
///
/// Explicit calls collect under every policy. The settings also apply to
/// [`collect_thread_if_due`](crate::collect_thread_if_due).
///
/// ```
/// use cyclecut::{Policy, set_thread_policy};
/// use std::time::Duration;
///
/// set_thread_policy(Policy::manual().with_pause_target(Duration::from_millis(1)));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Policy {
    pub(crate) mode: Mode,
    pub(crate) young_threshold: Option<usize>,
    /// In 256ths of the live data.
    pub(crate) growth: u32,
    pub(crate) pause_target: Option<Duration>,
    pub(crate) memory_limit: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mode {
    Manual,
    Automatic,
    Stress,
}

impl Policy {
    const fn of(mode: Mode) -> Self {
        Self {
            mode,
            young_threshold: None,
            growth: 154,
            pause_target: None,
            memory_limit: None,
        }
    }

    /// Nothing runs unless asked, so no destructor surprises code that holds a lock. The default.
    #[must_use]
    pub const fn manual() -> Self {
        Self::of(Mode::Manual)
    }

    /// Making a tracked object first collects, if a collection is due.
    ///
    /// Any such call may then run destructors and finalizers, and pass on their panics.
    #[must_use]
    pub const fn automatic() -> Self {
        Self::of(Mode::Automatic)
    }

    /// A full collection at every safe point and before every new tracked object. For tests: it
    /// takes time quadratic in the size of the heap.
    #[must_use]
    pub const fn stress() -> Self {
        Self::of(Mode::Stress)
    }

    /// A young collection is due once so many new tracked objects are alive, or sooner if they own
    /// much memory. By default it starts at 32, and settles between 128 and 32,768: the more objects
    /// survive, the higher. A shared space settles at 2,048 or more.
    ///
    /// # Panics
    ///
    /// If `objects` is zero.
    #[must_use]
    #[track_caller]
    pub const fn with_young_threshold(self, objects: usize) -> Self {
        assert!(
            objects != 0,
            "the young threshold must be at least 1; `Policy::stress()` collects at every chance"
        );
        Self {
            young_threshold: Some(objects),
            ..self
        }
    }

    /// A pass over the whole heap begins when that has grown to `factor` times what the last one
    /// found alive. The default is 1.6. A larger factor takes less time, and more memory.
    ///
    /// # Panics
    ///
    /// Unless `factor` is from 1.01 to 1,000.
    #[must_use]
    #[track_caller]
    pub const fn with_growth_factor(self, factor: f64) -> Self {
        assert!(
            factor >= 1.01 && factor <= 1000.0,
            "the growth factor must be from 1.01 to 1,000; 2.0 lets the heap double"
        );
        Self {
            growth: ((factor - 1.0) * 256.0 + 0.5) as u32,
            ..self
        }
    }

    /// Collections come more often, and do less each, so as to take about this long at most. It is
    /// the only setting under which the clock decides anything, and is ignored where there is none.
    ///
    /// What makes a [step](crate::collect_thread_step) overrun its budget also overruns the target.
    #[must_use]
    pub const fn with_pause_target(self, pause: Duration) -> Self {
        Self {
            pause_target: Some(pause),
            ..self
        }
    }

    /// [`check_thread_memory`](crate::check_thread_memory) fails once a full collection leaves more
    /// than `bytes` alive. No allocation is refused.
    #[must_use]
    pub const fn with_memory_limit(self, bytes: usize) -> Self {
        Self {
            memory_limit: Some(bytes),
            ..self
        }
    }
}

impl Default for Policy {
    fn default() -> Self {
        Self::manual()
    }
}
