//! Traced closures, and what the features named after other crates add.
#![cfg(all(feature = "std", feature = "derive"))]
#![forbid(unsafe_code)]

mod closures;
mod host_values;
mod other_crates;
mod probes;
#[cfg(feature = "serde")]
mod serialization;
