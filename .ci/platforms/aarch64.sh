#!/usr/bin/env bash
# Runs the tests and the C programs as aarch64 Linux programs, under qemu-user. Arguments go to
# `cargo test`.
set -euo pipefail
cd "$(dirname "$0")/../.."
source .ci/toolchains.sh
need qemu-aarch64 qemu-user
need aarch64-linux-gnu-gcc gcc-aarch64-linux-gnu libc6-dev-arm64-cross
use_rust 1.94 aarch64-unknown-linux-gnu
own_target_directory aarch64
build_quickly

export CARGO_BUILD_TARGET=aarch64-unknown-linux-gnu QEMU_LD_PREFIX=/usr/aarch64-linux-gnu
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_{LINKER=aarch64-linux-gnu-gcc,RUNNER=qemu-aarch64}
export CYCLECUT_RUNNER=qemu-aarch64 TARGET_CC=aarch64-linux-gnu-gcc
# Emulation is slow. The debug assertions stay.
export CARGO_PROFILE_DEV_OPT_LEVEL=1

(($#)) || set -- --tests
cargo test --quiet --all-features --no-fail-fast "$@" -- --skip not_compile

cargo rustc --quiet --release --lib --features capi --crate-type staticlib
built=$CARGO_TARGET_DIR/$CARGO_BUILD_TARGET/release
for source in tests/runtime/c/*.c; do
    $TARGET_CC -std=c11 -O2 -Wall -Wextra -Werror -Iinclude "$source" "$built/libcyclecut.a" \
        -lpthread -ldl -lm -o "$built/program"
    for algorithm in generational mark-and-sweep; do
        for mode in plain stress; do qemu-aarch64 "$built/program" $algorithm $mode; done
    done
    echo "$source passes"
done
