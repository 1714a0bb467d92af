#!/bin/bash
# Runs loom's models of `sync`. Then breaks the protocols in a copy, one way at a time, and checks
# that a model objects to each. One build has all the faults, and a variable turns each on.
set -euo pipefail

export RUSTFLAGS='--cfg cyclecut_loom'
export CARGO_TARGET_DIR="$PWD/target/loom"
export CARGO_PROFILE_DEV_DEBUG=false RUST_BACKTRACE=0
# Most of the time goes by in loom itself.
models=(--quiet --config 'profile.dev.package.loom.opt-level=2'
    --config 'profile.dev.package.generator.opt-level=2' --features sync --test loom)

copy="$CARGO_TARGET_DIR/copy"
rm -rf "$copy"
mkdir -p "$copy"
tar -c --exclude=./target --exclude=./.git --exclude=./benches/harness . | tar -xm -C "$copy"
cd "$copy"

cargo clippy "${models[@]}" -- -D warnings
cargo test "${models[@]}"

cat >>src/lib.rs <<'END'
fn broken(fault: &str) -> bool {
    static FAULT: std::sync::OnceLock<std::string::String> = std::sync::OnceLock::new();
    FAULT.get_or_init(|| std::env::var("FAULT").unwrap_or_default()) == fault
}
END

# fault MODEL FILE SED-EXPRESSION, where BROKEN in the replacement is true while MODEL is to fail
faults=()
fault() {
    cp "src/sync/$2" original.rs
    sed -i "${3//BROKEN/crate::broken(\"$1\")}" "src/sync/$2"
    if cmp -s "src/sync/$2" original.rs; then
        echo "'$3' no longer matches $2; bring it up to date" >&2
        exit 1
    fi
    faults+=("$1")
}

# Each lock is let go as soon as its contents are traced.
fault a_plain_reference_from_before collect/trial.rs 's/with_scanner(true/with_scanner(!BROKEN/'
# There is no recheck.
fault hops_along_a_fixed_edge count.rs 's/!state.differs_from(owners)/BROKEN || &/'
# The recheck compares only the counts.
fault hops_there_and_back count.rs 's/|| !self.has(UNTOUCHED)/& \&\& !BROKEN/'
# Upgrades do not wait for the verdict.
fault an_upgrade_fails_or_saves count.rs 's/word & PENDING == 0/(& || BROKEN)/'
# Dropping a pointer releases nothing.
fault the_last_owner_of_a_node count.rs \
    's/fetch_sub(ONE_STRONG, Release)/fetch_sub(ONE_STRONG, if BROKEN { Relaxed } else { Release })/'
# A verdict overwrites the count word, though weak pointers can still change it.
fault a_weak_pointer_made_during count.rs 's/if state.weak() == 0 {/if state.weak() == 0 || BROKEN {/'
# A parked thread is not woken.
fault a_parked_owner count.rs 's/if self.has(PARKED)/& \&\& !BROKEN/'
# A slot is filled with no ordering.
fault an_object_is_made_during segment.rs \
    's/filled.store(filled, Release)/filled.store(filled, if BROKEN { Relaxed } else { Release })/'
# Slots are filled again while their segment is held.
fault slots_are_filled_again segment.rs \
    's/vacated != 0 && vacated & HELD == 0/vacated != 0 \&\& (vacated \& HELD == 0 || BROKEN)/'
# The collector does not wait for a thread that is weighing.
fault garbage_is_found_though segment.rs \
    's/let _gate: .* = \(segment.inner().gate.lock()\)/let _gate = (!BROKEN).then(|| \1)/'
# An untracked key is not checked again.
fault an_upgrade_of_an_untracked_key collect/mark.rs \
    's/0..self.untracked.scanned.len()/(&).filter(|_| !BROKEN)/'
# The background collector is not told of work.
fault a_background_collector pacer.rs 's/if pace.background_collectors != 0/& \&\& !BROKEN/'

cargo test "${models[@]}" --no-run 2>build.log || { cat build.log >&2; exit 1; }
for model in "${faults[@]}"; do
    if FAULT=$model cargo test "${models[@]}" -- --nocapture "$model" >model.log 2>&1; then
        echo "$model still passes with its fault" >&2
        exit 1
    fi
    objection=$(grep -m1 -A1 'panicked at' model.log | tail -n1 || true)
    echo "$model objects: ${objection:-it crashes on freed memory}"
done
