#!/usr/bin/env bash
# Builds for wasm32, and runs the tests and the Lisp example under Node.
#
#   wasm32.sh               all of it
#   wasm32.sh ARGUMENT...   gives these to `cargo test`, and leaves out the optimised runs
set -euo pipefail
cd "$(dirname "$0")/../.."
source .ci/toolchains.sh
need node nodejs
need_file /usr/lib/wasm32-wasi/libc.a wasi-libc
# The version is fixed, as the flags that make std unwind are unstable.
use_rust 1.85 rust-src wasm32-unknown-unknown
own_target_directory wasm32
build_quickly

echo 'As in a browser: no clock, no threads, and a panic aborts.'
built=$CARGO_TARGET_DIR/wasm32-unknown-unknown/debug
cargo build --quiet --target wasm32-unknown-unknown --all-features
CARGO_MANIFEST_DIR=$PWD rustc --edition 2024 --target wasm32-unknown-unknown -D warnings -o "$built/browser.wasm" \
    --extern "cyclecut=$built/libcyclecut.rlib" -L "$built/deps" -L "$CARGO_TARGET_DIR/debug/deps" .ci/platforms/browser.rs
node -e 'const code = new WebAssembly.Module(fs.readFileSync(process.argv[1]));
    process.exitCode = new WebAssembly.Instance(code).exports.main();' "$built/browser.wasm"

echo 'On WASI. Many tests catch panics, so std is rebuilt to unwind.'
flags=(-Cpanic=unwind -Ctarget-feature=+exception-handling -Cllvm-args=-wasm-enable-eh
    -Clink-self-contained=no -L/usr/lib/wasm32-wasi -Clink-arg=/usr/lib/wasm32-wasi/crt1-command.o)
export RUSTC_BOOTSTRAP=1 CARGO_TARGET_WASM32_WASIP1_RUSTFLAGS=${flags[*]}
wasi=(--quiet -Zbuild-std --target wasm32-wasip1 --all-features)

run_tests() {
    CARGO_TARGET_WASM32_WASIP1_RUNNER='node .ci/platforms/wasi-tests.mjs' cargo test "${wasi[@]}" --no-fail-fast "$@"
}

lisp() {
    CARGO_TARGET_WASM32_WASIP1_RUNNER='node --no-warnings .ci/platforms/wasi.mjs' cargo run "${wasi[@]}" --example lisp "$@"
}

sed 's/define accounts 1000000/define accounts 2000/' examples/lisp/cycles.scm >"$built/cycles.scm"
lisp -- --compare "$built/cycles.scm" | tee "$built/log"
grep -q 'holding 2001000 in all' "$built/log"
grep -qE '^objects freed .* [0-9]{4} ' "$built/log"
if (($#)); then
    run_tests "$@"
else
    # Unoptimised WebAssembly is slow, and the optimiser is what `tiny` has to guard against.
    lisp --release
    run_tests --release --tests
fi
