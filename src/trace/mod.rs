//! The contract between a value and the collector: which `Cc`s the value owns, and which handles
//! it leads to.

mod contract;
mod erased;
#[cfg(feature = "inspect")]
mod gap;
#[cfg(feature = "sync")]
mod held_locks;
mod impls;
mod pointee;
pub(crate) mod query;
#[cfg(feature = "handle")]
pub(crate) mod search;
mod tracer;
mod visitor;

pub use contract::{Acyclic, Finalize, Trace};
pub(crate) use erased::Erased;
#[cfg(feature = "sync")]
pub(crate) use held_locks::HeldLocks;
pub use pointee::Pointee;
pub(crate) use pointee::{Sealed, is_leaf, is_tracked, may_be_tracked, may_finalize};
pub(crate) use tracer::Audience;
pub use tracer::Tracer;
#[cfg(feature = "std")]
pub(crate) use visitor::EntryId;
pub(crate) use visitor::{Untracked, Visitor, Watch};
#[cfg(feature = "inspect")]
pub(crate) use {gap::Gap, visitor::LastOwner};
