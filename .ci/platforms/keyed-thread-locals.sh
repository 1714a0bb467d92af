#!/usr/bin/env bash
# Runs the tests with std's thread-locals on pthread keys, as on Android, OpenBSD and illumos. There
# std frees each at thread exit, and makes it anew if it is used again. Arguments go to `cargo test`.
set -euo pipefail
cd "$(dirname "$0")/../.."
source .ci/toolchains.sh
need jq jq
# The version is fixed, as target files and rebuilding std are unstable.
use_rust 1.95 rust-src
own_target_directory keyed-thread-locals
build_quickly
export RUSTC_BOOTSTRAP=1

target=$CARGO_TARGET_DIR/linux-keyed.json
if [ ! -s "$target" ]; then
    rustc -Zunstable-options --print target-spec-json | jq '."has-thread-local" = false' >"$target"
fi
cfg=$(rustc -Zunstable-options --print cfg --target "$target")
[[ $cfg != *target_thread_local* ]]

(($#)) || set -- --tests
cargo test --quiet -Zbuild-std -Zjson-target-spec --target "$target" --all-features --no-fail-fast "$@" \
    -- --skip not_compile
