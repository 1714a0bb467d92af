#![no_main]

cyclecut_fuzz::fuzz_model!("../../tests/models/rooted.rs");
