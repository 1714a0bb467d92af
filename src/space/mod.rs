//! Spaces of objects, and when they are collected.

mod object_space;
mod policy;
mod schedule;
mod stats;
#[cfg(feature = "std")]
mod thread;
mod tokens;

pub use object_space::ObjectSpace;
pub use policy::Policy;
pub use stats::{Stats, Step};
#[cfg(feature = "std")]
pub use thread::{
    collect_thread_cycles, collect_thread_if_due, collect_thread_step, collect_thread_young,
    count_thread_tracked, hold_thread_collection, set_thread_policy, thread_stats,
    with_thread_object_space,
};
#[cfg(feature = "std")]
pub(crate) use thread::{try_open_space, with_idle_roster, with_open_space};
pub use tokens::{CollectionHold, ExternalBytes};
