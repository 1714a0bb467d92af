//! The names that programs written for gcmodule and jrsonnet-gcmodule use.

mod macros;
mod methods;
#[cfg(feature = "sync")]
mod threaded;
mod trace_box;

#[cfg(feature = "sync")]
pub use threaded::{ThreadedCc, ThreadedCcRef, ThreadedObjectSpace};
pub use trace_box::TraceBox;
