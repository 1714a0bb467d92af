//! The rooted heap, from safe code.
#![cfg(all(feature = "rooted", feature = "std"))]
#![deny(unsafe_code)]

mod allocations;
mod collecting;
mod contexts;
mod editing;
mod hostile;
mod initializers;
#[path = "../models/rooted.rs"]
mod model;
mod nodes;
mod roots;
mod shapes;
#[allow(unsafe_code)]
#[path = "../support/mod.rs"]
mod support;
mod tour;
