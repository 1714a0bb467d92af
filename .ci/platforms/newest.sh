#!/usr/bin/env bash
# Clippy and the README's test command on the newest stable Rust. Arguments go to `cargo test`.
set -euo pipefail
cd "$(dirname "$0")/../.."
source .ci/toolchains.sh
use_newest_rust
own_target_directory newest

rustc --version
cargo test --quiet --workspace --all-features --no-fail-fast "$@"
cargo clippy --quiet --workspace --all-features --all-targets -- -D warnings
