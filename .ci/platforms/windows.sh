#!/usr/bin/env bash
# Runs the tests and the Lisp example for x86_64-pc-windows-gnu, under Wine. Arguments go to
# `cargo test`.
set -euo pipefail
cd "$(dirname "$0")/../.."
source .ci/toolchains.sh
need wine wine wine64
need x86_64-w64-mingw32-gcc gcc-mingw-w64-x86-64-win32
# conda-forge has no std for this target, so it is built. The version is fixed, as that is unstable.
use_rust 1.95 rust-src
own_target_directory windows
build_quickly
export RUSTC_BOOTSTRAP=1 WINEPREFIX=$toolchains/wine WINEDEBUG=-all
target=x86_64-pc-windows-gnu

# Cargo builds all of std but the two objects that each program starts and ends with.
startup=$CARGO_TARGET_DIR/startup
mkdir -p "$startup"
for object in rsbegin rsend; do
    rustc --target $target --emit obj -O -o "$startup/$object.o" \
        "$(rustc --print sysroot)/lib/rustlib/src/rust/library/rtstartup/$object.rs"
done
x86_64-w64-mingw32-gcc -shared .ci/platforms/bcryptprimitives.c -o "$startup/bcryptprimitives.dll"
export WINEPATH=$startup
export CARGO_TARGET_X86_64_PC_WINDOWS_GNU_{RUNNER=wine,RUSTFLAGS="-L$startup"}
windows=(--quiet -Zbuild-std --target "$target" --all-features)

sed 's/define accounts 1000000/define accounts 2000/' examples/lisp/cycles.scm >"$startup/cycles.scm"
cargo run "${windows[@]}" --example lisp -- --compare "$startup/cycles.scm" </dev/null | grep 'holding 2001000 in all'
# The targets `lisp` and `ui` run Cargo, which is not a Windows program here.
(($#)) || mapfile -t everything < <(echo --lib; test_targets | grep -vxE 'lisp|ui' | sed 's/^/--test=/')
cargo test "${windows[@]}" --no-fail-fast "${@:-${everything[@]}}"
