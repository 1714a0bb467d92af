//! The names that programs written for gcmodule and jrsonnet-gcmodule use.

mod macros;
mod methods;
mod trace_box;

pub use trace_box::TraceBox;
