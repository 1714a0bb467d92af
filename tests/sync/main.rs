//! `sync::Cc`, with real threads.
#![cfg(all(feature = "sync", feature = "derive"))]

#[cfg(feature = "compat")]
mod compat;
mod cycles;
mod like_arc;
mod locks;
mod mixed;
#[path = "../models/sync/mod.rs"]
mod model;
mod node;
mod stress;
mod threads;
mod user_code;
