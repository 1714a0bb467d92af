//! Objects in memory: their headers, the lists that link them, and where their bytes come from.
//!
//! A pointer to an object points at its value. Whatever header it has lies just before that:
//!
//! ```text
//! untracked                                  | count | value |
//! untracked, described          | descriptor | count | value |
//! tracked                | prev | next | tag | count | value |
//! tracked, made unsized  | wide pointer | prev | next | tag | count | value |
//! ```
//!
//! Padding for a value's alignment goes in front, so each header word is at a fixed distance.
//!
//! Invariant ALLOCATED: an [`Object`] or a [`Tracked`] is used only while its memory is allocated.
//! That is so while its user holds a strong count, a weak count or a pin, or finds it on a list.
//!
//! Invariant LINKED: whenever user code runs, each object on a list has its value and an owner, and
//! the list belongs to the space that the object's vtable names.

mod age;
mod context;
mod count;
mod create;
pub(crate) mod descriptor;
mod error;
#[cfg(feature = "inspect")]
pub(crate) mod facts;
mod generations;
mod list;
pub(crate) mod memory;
#[cfg(feature = "inspect")]
pub(crate) mod observer;
pub(crate) mod pointee;
#[cfg(feature = "pool")]
mod pool;
mod prefetch;
mod release;
mod shared;
mod tracked;
mod trashcan;
mod typed;
pub(crate) mod unwind;

pub(crate) use age::{Age, AgeSet};
pub(crate) use context::{Context, DefaultSpace, Lease};
pub use context::{ThreadSlot, set_thread_slot};
pub(crate) use count::{Count, Flags};
pub use error::OutOfMemory;
pub(crate) use generations::{Generations, Membership};
pub(crate) use list::{Chain, List};
#[cfg(all(feature = "inspect", feature = "sync"))]
pub(crate) use memory::object_bytes;
pub(crate) use memory::trim_pool;
pub(crate) use release::notify_weak;
pub(crate) use shared::Shared;
pub(crate) use tracked::{Refs, Tracked};
pub(crate) use typed::Object;
#[cfg(feature = "sync")]
pub(crate) use {
    count::abort_with,
    error::make_room,
    memory::Block,
    release::{drop_without_recursion, enter_trashcan, leave_trashcan},
};
