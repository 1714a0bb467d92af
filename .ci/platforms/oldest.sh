#!/usr/bin/env bash
# The README's test command on the oldest supported Rust, with no C++ compiler. Arguments go to
# `cargo test`.
set -euo pipefail
cd "$(dirname "$0")/../.."
source .ci/toolchains.sh
use_rust "$(oldest_rust)"
own_target_directory oldest

mkdir -p "$CARGO_TARGET_DIR/no-c++"
for compiler in c++ g++ clang++; do ln -sf /bin/false "$CARGO_TARGET_DIR/no-c++/$compiler"; done
PATH=$CARGO_TARGET_DIR/no-c++:$PATH

cargo test --quiet --workspace --all-features --no-fail-fast "$@"
without_warnings cargo check --workspace --all-features --all-targets
without_warnings cargo check
without_warnings cargo check --no-default-features --features derive,handle,tiny
