#!/usr/bin/env bash
# Builds libcyclecut.a, then compiles and runs real programs against it: the C tests, the manual's
# program and the example compiler's output, under both collectors, with and without stress.
set -euo pipefail
ulimit -c 0

source .ci/install.sh
need_c_toolchain

target=${CARGO_TARGET_DIR:-target}
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
strict=(-O2 -Wall -Wextra -pedantic -Werror -Iinclude)
libraries=("$target/release/libcyclecut.a" -lpthread -ldl -lm)

fail() {
    echo "runtime: $*" >&2
    exit 1
}

# build SOURCE [FLAG...]: leaves the program in $scratch/program.
build() {
    cc -std=c11 "${strict[@]}" "$@" "${libraries[@]}" -o "$scratch/program"
}

run_in_every_mode() {
    for algorithm in generational mark-and-sweep; do
        for mode in plain stress; do
            "$scratch/program" $algorithm $mode || fail "$1 failed: $algorithm $mode"
        done
    done
}

# expect_failure TEXT COMMAND...: the command fails, and says TEXT.
expect_failure() {
    local said
    if said=$("${@:2}" 2>&1); then fail "${*:2} succeeded"; fi
    [[ $said == *"$1"* ]] || fail "${*:2} said \"$said\", and not \"$1\""
}

# With these features `cargo test` has built it already.
cargo test --quiet --workspace --all-features --lib -- --ignored as_cpp17 | tee "$scratch/log"
grep -q ' 1 passed' "$scratch/log"

cargo rustc --quiet --release --lib --features capi --crate-type staticlib
cargo build --quiet --example compiler --features capi
compiler=$target/debug/examples/compiler

for source in tests/runtime/c/*.c; do
    build "$source"
    run_in_every_mode "$source"
done
c++ -std=c++17 "${strict[@]}" -xc++ tests/runtime/c/lists.c -xnone "${libraries[@]}" -o "$scratch/program"
run_in_every_mode "lists.c as C++"

build tests/runtime/c/starved/random_graphs.c -Wl,--wrap={malloc,calloc,realloc,posix_memalign,mmap}
run_in_every_mode random_graphs.c

build tests/runtime/c/faulty/faults.c
for algorithm in generational mark-and-sweep; do
    expect_failure 'missing root: root 1 of frame `forgets_a_root` points at a `Bytes`' \
        "$scratch/program" $algorithm stress root
    expect_failure 'a `Pair` points at 0x40, which is no object' "$scratch/program" $algorithm stress tag
    expect_failure 'damaged header: the type' "$scratch/program" $algorithm stress overrun
done
expect_failure 'missing write barrier: field 3 of a `Vector` was given a `Pair`' \
    "$scratch/program" generational stress barrier
expect_failure 'missing write barrier: field 1999' "$scratch/program" generational stress second-barrier
expect_failure 'safepoint in frame `frameless_loop`' "$scratch/program" generational stress barrier
expect_failure 'stored into a `Vector` that has been moved' "$scratch/program" generational stress reload

sed -n '/^```c$/,/^```$/{/^```/!p}' docs/runtime.md >"$scratch/manual.c"
build "$scratch/manual.c"
[ "$("$scratch/program")" = 1250025000 ] || fail "the program in docs/runtime.md gave a wrong sum"

for program in examples/compiler/programs/*.scm; do
    "$compiler" --emit-c "$program" | cc -std=c11 "${strict[@]}" -c -xc - -o /dev/null
    # Millions of allocations are too many for stress.
    pressure=$([[ $program == */garbage.scm ]] && echo --max-heap 300000 || echo --stress)
    for flags in "" "$pressure" --mark-and-sweep "--mark-and-sweep $pressure"; do
        # shellcheck disable=SC2086
        "$compiler" $flags "$program" | diff - "${program%.scm}.out" || fail "$program failed: $flags"
    done
done

# rejects TEXT SOURCE [FLAG...]
rejects() {
    printf '%b' "$2" >"$scratch/wrong.scm"
    expect_failure "$1" "$compiler" "${@:3}" "$scratch/wrong.scm"
}
rejects 'wrong.scm:2: `y` is not defined' '\xef\xbb\xbf; a comment\r\n(print y)'
rejects 'wrong.scm:2: this is not UTF-8' '1\n; caf\xe9'
rejects 'wrong.scm:1: this `(` is never closed' '(print\n1'
rejects 'is not an integer of 61 bits' '1152921504606846976'
rejects 'error in "\??/: expected a pair' '(define ("\\??/) (car 1)) ("\\??/)'
rejects 'integer overflow' '(* 1152921504606846975 2)'
rejects 'the recursion is too deep' '(define (f) (+ 1 (f))) (f)'
rejects 'error in grow: out of memory' '(define (grow l) (grow (cons 1 l))) (grow nil)' --max-heap 100000

for source in benches/c/*.c; do
    for heap in GENERATIONAL MARK_AND_SWEEP BOEHM MALLOC; do
        cc -std=c11 "${strict[@]}" -DHEAP_$heap -c "$source" -o /dev/null
    done
done
