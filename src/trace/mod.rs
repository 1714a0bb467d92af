//! The contract between a value and whoever traces it: which pointers the value owns.

mod contract;
mod impls;
mod inline_box;
mod pointee;
mod pointer;
pub(crate) mod query;
mod tracer;
mod visitor;

pub use contract::{Acyclic, Finalize, Trace};
pub(crate) use inline_box::{InlineBox, Opaque};
pub use pointee::Pointee;
pub(crate) use pointee::{Sealed, is_leaf, is_tracked, may_be_tracked, may_finalize};
pub(crate) use pointer::{Pointer, Stamp, Target, WeakPointer};
pub use tracer::Tracer;
#[allow(unused_imports)]
pub(crate) use tracer::Weight;
#[allow(unused_imports, reason = "who listens depends on the features")]
pub(crate) use visitor::{Edges, Event, Label, Scope, Visitor};
