#![no_main]
#![allow(
    clippy::undocumented_unsafe_blocks,
    reason = "as in `tests/runtime/main.rs`"
)]

#[path = "../../tests/runtime/compact_model.rs"]
mod compact_model;
#[allow(dead_code, reason = "the other tests use the rest")]
#[path = "../../tests/runtime/support.rs"]
mod support;

cyclecut_fuzz::fuzz_model!("../../tests/models/runtime.rs");
