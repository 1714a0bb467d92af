//! The schedule's promises on time and memory, counted in work and bytes, and its settings.
#![cfg(all(feature = "std", feature = "derive"))]

mod allocator;
mod freeze;
mod limit;
mod linear;
mod memory;
mod settings;
#[path = "../support/mod.rs"]
mod support;
mod values;
mod work;
