//! `sync::Cc`, with real threads.
#![cfg(all(feature = "sync", feature = "derive"))]

mod bystanders;
#[cfg(feature = "compat")]
mod compat;
mod cycles;
mod ending;
mod generations;
mod like_arc;
mod locks;
mod mixed;
#[path = "../models/sync/mod.rs"]
mod model;
mod node;
#[cfg(not(miri))]
mod schedule;
mod stress;
mod threads;
mod user_code;
mod weak_map;
