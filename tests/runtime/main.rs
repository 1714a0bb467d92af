//! The collectors of `cyclecut::runtime`. `.ci/checks/runtime.sh` runs the C programs in `c/`.

#![cfg(feature = "runtime")]
// Each test keeps the one contract of `Allocator`, or says how it breaks it.
#![allow(clippy::undocumented_unsafe_blocks)]

mod compact_model;
mod generations;
mod memory;
#[path = "../models/runtime.rs"]
mod model;
mod objects;
mod recursion;
mod safepoints;
mod starvation;
mod stress;
mod support;
mod type_info;
