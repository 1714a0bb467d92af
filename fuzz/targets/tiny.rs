#![no_main]
#![allow(
    clippy::undocumented_unsafe_blocks,
    reason = "as in `tests/tiny/main.rs`"
)]

#[allow(dead_code, reason = "the other tests use the rest")]
#[path = "../../tests/tiny/support.rs"]
mod support;

cyclecut_fuzz::fuzz_model!("../../tests/models/tiny.rs");
