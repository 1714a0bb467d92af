#!/bin/bash
# Keeps the fuzz targets formatted, linted and compiling. `fuzz/run` runs them.
set -euo pipefail

manifest=(--manifest-path fuzz/Cargo.toml)
cargo fmt "${manifest[@]}" --check
# Nothing is linked, so libFuzzer's C++ need not be built. The workspace's directory has the rest.
CUSTOM_LIBFUZZER_PATH=unused/libfuzzer.a \
    cargo clippy "${manifest[@]}" --target-dir "${CARGO_TARGET_DIR:-target}" -- -D warnings
