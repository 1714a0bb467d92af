//! The collector for a fixed buffer.

#![cfg(feature = "tiny")]
// Every `unsafe` here is a collection or a retirement, after which the test uses only its roots.
#![allow(clippy::undocumented_unsafe_blocks)]

mod allocation;
mod buffers;
mod collection;
mod incremental;
mod misuse;
#[path = "../models/tiny.rs"]
mod model;
mod optimiser;
mod support;
mod work;
