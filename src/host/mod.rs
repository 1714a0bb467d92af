//! Values of the embedder's, which an interpreter takes without asking for `Trace`.
//!
//! [`Untraced`] hides one for good. Everything else here asks the registry whether the embedder has
//! opted in for the value's type, and hides the value if not.

#[cfg(feature = "std")]
mod create;
#[cfg(feature = "std")]
pub(crate) mod io_error;
mod new_cc;
#[cfg(feature = "std")]
pub(crate) mod registry;
#[cfg(feature = "std")]
pub(crate) mod trait_objects;
mod untraced;
mod view;
mod with_plan;
#[cfg(feature = "std")]
mod wrapper;

pub use untraced::Untraced;
pub(crate) use view::View;
pub(crate) use with_plan::WithPlan;
#[cfg(feature = "std")]
pub use {registry::register_host_type, wrapper::Host};

#[cfg(all(doctest, feature = "derive", feature = "std"))]
#[doc = include_str!("../../docs/porting.md")]
struct Manual;
