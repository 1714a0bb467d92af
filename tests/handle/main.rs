//! The handle heap, alone and layered on the core.
#![cfg(all(feature = "handle", feature = "std", feature = "derive"))]

#[path = "../support/mod.rs"]
mod support;

mod allocations;
mod basics;
mod cycles;
mod foreign;
#[path = "../models/handle/mod.rs"]
mod model;
mod node;
mod panics;
mod reach;
mod reentry;
