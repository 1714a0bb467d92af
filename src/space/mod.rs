//! Spaces of objects, and when they are collected.

mod allocator;
mod driver;
mod limit;
mod memory_check;
mod object_space;
pub(crate) mod policy;
pub(crate) mod schedule;
pub(crate) mod stats;
mod thread;
mod tokens;

pub use allocator::CountingAllocator;
pub use limit::MemoryLimitExceeded;
pub use object_space::ObjectSpace;
pub use policy::Policy;
pub use stats::{Stats, Step};
pub use thread::{
    check_thread_memory, collect_thread_cycles, collect_thread_if_due, collect_thread_step,
    collect_thread_young, count_thread_tracked, freeze_thread, hold_thread_collection,
    set_thread_policy, thread_stats, unfreeze_thread, with_thread_object_space,
};
pub(crate) use thread::{try_open_space, with_open_space};
pub use tokens::{CollectionHold, ExternalBytes};
