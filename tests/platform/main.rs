//! What depends on how the platform ends a thread. `.ci/platforms` runs this on the others.
#![cfg(all(feature = "std", feature = "derive", not(miri)))]

mod allocator;
mod knot;
mod short_threads;
mod thread_exit;
