#!/bin/bash
# Lints and tests the benchmark harness, then runs every cell once at a small size.
set -euo pipefail
source .ci/install.sh
need_c_toolchain

manifest=(--manifest-path benches/harness/Cargo.toml)
out=target/harness-check
# No figure is kept, so an unoptimised build will do, and it is much quicker to make.
build=("${manifest[@]}" --target-dir "$out")

cargo fmt "${manifest[@]}" --check
cargo clippy "${build[@]}" --all-targets -- -D warnings
cargo test "${build[@]}" --lib
cargo build "${build[@]}" --bins

rm -f "$out/chart.svg"
"$out/debug/compare" --quick --strict --chart="$out/chart.svg"
grep -q '</svg>' "$out/chart.svg"
"$out/debug/compare-mimalloc" --quick --strict --suite cc
