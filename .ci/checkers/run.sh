#!/usr/bin/env bash
# Runs the tests under memory checkers, on x86-64 Linux.
#
#   run.sh                    every mode
#   run.sh MODE [TARGET...]   one mode, on every test target or on those named
#   run.sh --quick            the part that CI runs
#
# exceptions.txt names each test that is treated differently, and says why.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
cd "$here/../.."

modes=(address address+pool valgrind valgrind+pool thread)
export CARGO_BUILD_TARGET=x86_64-unknown-linux-gnu CARGO_TARGET_DIR="$PWD/target/checkers"
export RUSTC_BOOTSTRAP=1 RUST_BACKTRACE=0 CARGO_INCREMENTAL=0 CARGO_PROFILE_DEV_BUILD_OVERRIDE_DEBUG=false
export CARGO_PROFILE_DEV_DEBUG=${CARGO_PROFILE_DEV_DEBUG:-line-tables-only}
export PROPTEST_CASES=${PROPTEST_CASES:-24}
failures=()

source .ci/install.sh

# Prints a field of this package, as Cargo sees it.
package() {
    cargo metadata --no-deps --format-version 1 |
        jq -r ".packages[] | select(.name == \"cyclecut\") | $1"
}

# exceptions KIND TARGET: the tests of that kind in the present mode.
exceptions() {
    local pattern kind target test
    while read -r pattern kind target test _; do
        # shellcheck disable=SC2053 # The pattern is a glob.
        if [[ $mode == $pattern && $kind == "$1" && $target == "$2" ]]; then echo "$test"; fi
    done < <(grep -v '^#' "$here/exceptions.txt")
}

# checked WAIVER PROGRAM ARGUMENT...: runs it under the present mode's checker.
checked() {
    local leaks=1 leak_check=full
    [[ $1 != leaks ]] || leaks=0 leak_check=no
    shift
    case $mode in
    address*) ASAN_OPTIONS="detect_leaks=$leaks:detect_stack_use_after_return=1" "$@" ;;
    thread) TSAN_OPTIONS="suppressions='$here/thread.supp'" "$@" ;;
    valgrind*)
        valgrind --quiet --error-exitcode=99 --fair-sched=yes --leak-check=$leak_check \
            --show-leak-kinds=definite,indirect --errors-for-leak-kinds=definite,indirect "$@"
        ;;
    esac
}

# check_program TARGET PROGRAM
check_program() {
    local target=$1 program=$2 all kind test tests skips=()
    all=$("$program" --list --format terse | sed -n 's/: test$//p')
    for kind in skip leaks; do
        tests=$(exceptions $kind "$target")
        for test in $tests; do
            grep -qxF "$test" <<<"$all" || failures+=("exceptions.txt: $target has no $test")
            skips+=(--skip "$test")
        done
        if [[ $tests && $kind != skip ]]; then
            # shellcheck disable=SC2086 # One argument for each test.
            checked $kind "$program" --quiet --exact $tests || failures+=("$mode: $target ($kind)")
        fi
    done
    checked none "$program" --quiet --exact "${skips[@]}" || failures+=("$mode: $target")
}

# check_mode MODE [TARGET...]
check_mode() {
    local mode=$1 start=$SECONDS target program programs arguments=()
    shift
    local targets=$* features=${features:-$(package '.features | keys - ["default", "pool"] | join(",")')}
    # Tests read this when they are compiled, to suit their sizes and stacks to a checker.
    local -x CYCLECUT_CHECKED=$mode
    local -x RUSTFLAGS='' CARGO_PROFILE_DEV_OPT_LEVEL=0
    case $mode in
    address | address+pool) RUSTFLAGS=-Zsanitizer=address ;;
    valgrind | valgrind+pool)
        need valgrind valgrind
        CARGO_PROFILE_DEV_OPT_LEVEL=1
        arguments=(--config 'profile.dev.package."*".opt-level=0')
        ;;
    thread)
        # std comes compiled. Its generic code must be compiled again here, not borrowed from there.
        RUSTFLAGS='-Zsanitizer=thread -Cunsafe-allow-abi-mismatch=sanitizer -Zshare-generics=no'
        targets=${targets:-sync}
        ;;
    *)
        echo "no mode '$mode'; there are: ${modes[*]}" >&2
        exit 2
        ;;
    esac
    [[ $mode != *+pool ]] || features+=,pool

    for target in ${targets:-lib $(package '.targets[] | select(.kind == ["test"]) | .name')}; do
        if [ "$(exceptions skip "$target")" = '*' ]; then continue; fi
        if [ "$target" = lib ]; then arguments+=(--lib); else arguments+=(--test "$target"); fi
    done
    programs=$(cargo test --quiet --no-run --message-format json-render-diagnostics \
        --no-default-features --features "$features" "${arguments[@]}" |
        jq -r 'select(.profile.test and .executable) | "\(.target.name) \(.executable)"' | sort)
    while read -r -u 3 target program; do
        echo "== [$((SECONDS - start)) s] $mode: $target"
        check_program "$target" "$program"
    done 3<<<"$programs"
    echo "== $mode took $((SECONDS - start)) s"
}

need jq jq
case ${1:-} in
'') for each in "${modes[@]}"; do check_mode "$each"; done ;;
--quick) features=std,derive,sync check_mode address collector limits pointer ;;
*) check_mode "$@" ;;
esac

if ((${#failures[@]})); then
    printf 'FAILED %s\n' "${failures[@]}" >&2
    exit 1
fi
echo "The checkers found nothing."
