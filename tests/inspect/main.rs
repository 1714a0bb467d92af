//! Snapshots, their answers and exports, and `assert_no_leaks`.

#![cfg(all(feature = "inspect", feature = "derive"))]

mod census;
mod exports;
mod hidden;
mod leaks;
mod model;
mod moments;
mod names;
mod queries;
mod retained;
#[path = "../support/runner.rs"]
mod runner;
mod scale;
mod shapes;
#[path = "../support/mod.rs"]
mod support;
mod suspects;
#[cfg(feature = "sync")]
mod threads;
mod user_code;
mod weak_maps;
