//! The contract between a value and whoever traces it: which pointers the value owns.

mod contract;
mod impls;
mod inline_box;
pub(crate) mod plan;
pub(crate) mod planner;
mod pointee;
mod pointer;
mod query;
pub(crate) mod shape;
mod tracer;
mod visitor;

pub use contract::{Acyclic, Finalize, Trace};
pub(crate) use inline_box::{InlineBox, Opaque};
pub use pointee::Pointee;
pub(crate) use pointee::{Sealed, Unasked, is_leaf, is_tracked, may_finalize, shape_of};
pub(crate) use pointer::{Alias, Pointer, Stamp, StampSet, Target, WeakPointer};
pub use tracer::Tracer;
pub(crate) use tracer::{Scale, Weight};
pub use visitor::Key;
#[allow(unused_imports, reason = "who listens depends on the features")]
pub(crate) use visitor::{Edges, Event, Label, Scope, Visitor};
