//! `WeakMap`, under every kind of collection.
#![cfg(all(feature = "std", feature = "derive"))]

#[path = "../support/mod.rs"]
mod support;

mod basics;
mod chains;
mod ephemerons;
#[path = "../models/weak_map/mod.rs"]
mod model;
mod seams;
mod untracked_keys;
mod user_code;
