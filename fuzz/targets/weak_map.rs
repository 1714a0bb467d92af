#![no_main]

cyclecut_fuzz::fuzz_model!("../../tests/models/weak_map/mod.rs");
