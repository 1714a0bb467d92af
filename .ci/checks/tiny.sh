#!/usr/bin/env bash
# The tiny heap, optimised: it links with no allocator, its code stays small, the optimiser does
# not hide pointers from it, and the example runs.
set -euo pipefail

source .ci/install.sh
need cc gcc libc6-dev
need size binutils

out=$(mktemp -d)
trap 'rm -rf "$out"' EXIT
bare=tests/tiny/bare
max_code_bytes=6000

# build_library FLAGS: the crate with `tiny` as its only feature.
build_library() {
    rustc --edition 2024 --crate-type rlib --crate-name cyclecut --cfg 'feature="tiny"' \
        --out-dir "$out" "$@" src/lib.rs
}
client=(--edition 2024 --extern "cyclecut=$out/libcyclecut.rlib" -D warnings)

small=(-C opt-level=z -C panic=abort -C codegen-units=1)
build_library "${small[@]}"
rustfmt --edition 2024 --check $bare/lib.rs
clippy-driver "${client[@]}" "${small[@]}" --cfg whole_api --crate-type lib --emit metadata \
    -D clippy::undocumented_unsafe_blocks --out-dir "$out" $bare/lib.rs

for api in gc_only whole_api; do
    # rustc refuses to make this library if anything in it could need an allocator.
    rustc "${client[@]}" "${small[@]}" -C lto --cfg $api --crate-type staticlib --crate-name bare \
        --emit link,obj --out-dir "$out" $bare/lib.rs
    cc -std=c11 -Wall -Wextra -Werror -Wl,--gc-sections $bare/main.c "$out/libbare.a" -o "$out/bare"
    "$out/bare"
    code_bytes=$(size -A "$out/bare.o" | awk '/^\.text/ { sum += $2 } END { print sum }')
    echo "tiny: $api is $code_bytes bytes of code"
    [ "$code_bytes" -le $max_code_bytes ]
done

build_library -O
rustc "${client[@]}" -O -C codegen-units=1 --test tests/tiny/optimiser.rs -o "$out/optimiser"
"$out/optimiser" --quiet
rustc "${client[@]}" -O examples/tiny.rs -o "$out/example"
"$out/example"
