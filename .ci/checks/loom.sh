#!/bin/bash
# Runs loom's models of `sync`. Then breaks the protocol in a copy, one way at a time, and checks
# that a model objects to each.
set -euo pipefail

export RUSTFLAGS='--cfg cyclecut_loom'
export CARGO_TARGET_DIR="$PWD/target/loom"
export CARGO_PROFILE_DEV_DEBUG=false RUST_BACKTRACE=0
models=(--quiet --features sync --test loom)

copy="$CARGO_TARGET_DIR/copy"
rm -rf "$copy"
mkdir -p "$copy"
tar -c --exclude=./target --exclude=./.git --exclude=./benches/harness . | tar -xm -C "$copy"
cd "$copy"

cargo clippy "${models[@]}" -- -D warnings
cargo test "${models[@]}"

# objects MODEL FILE SED-EXPRESSION
objects() {
    cp "$2" original.rs
    sed -i "$3" "$2"
    if cmp -s "$2" original.rs; then
        echo "'$3' no longer matches $2; bring it up to date" >&2
        exit 1
    fi
    cargo test "${models[@]}" --no-run 2>build.log || { cat build.log >&2; exit 1; }
    if cargo test "${models[@]}" -- "$1" >model.log 2>&1; then
        echo "$1 still passes after '$3' in $2" >&2
        exit 1
    fi
    echo "$1 objects: $(grep -m1 -A1 'panicked at' model.log | tail -n1)"
    cp original.rs "$2"
}

# Each lock is let go as soon as its contents are traced.
objects a_plain_reference_from_before src/sync/dock.rs 's/Some(&mut self.dock.locks)/None/'
# There is no recheck.
objects hops_along_a_fixed_edge src/sync/count.rs \
    's/self.owners() != owners || !self.has(Flags::SUSPECT)/false/'
# The recheck compares only the counts.
objects hops_there_and_back src/sync/count.rs 's/ || !self.has(Flags::SUSPECT)//'
# Upgrades do not wait for the verdict.
objects an_upgrade_fails_or_saves src/sync/count.rs 's/ && word & PENDING == 0//'
# Dropping a pointer releases nothing.
objects the_last_owner_of_a_node src/sync/count.rs \
    's/fetch_sub(ONE_STRONG, Release)/fetch_sub(ONE_STRONG, Relaxed)/'
# A verdict overwrites the count word, though weak pointers can still change it.
objects a_weak_pointer_made_during src/sync/count.rs 's/if state.weak() == 0 {/if true {/'
