#!/bin/bash
# build-time.sh [TYPES]: the CPU time to build one crate of 500 types, with no derive, ours and serde's.
#
# The first rows only declare the types. The last put each into an object, so that all of the code
# for it is generated. Dependencies are built first, and are not counted.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
types=${1:-500}
work=$root/target/build-time
mkdir -p "$work/src"

cat > "$work/Cargo.toml" <<END
[package]
name = "types"
edition = "2024"
[workspace]
[dependencies]
cyclecut = { path = "$root" }
serde = { version = "1", features = ["derive", "rc"] }
END

# program POINTER DERIVES [used]: structs and enums in turn. Each holds three earlier types, and every
# tenth points at a later one, which makes it recursive.
program() {
    echo "#![allow(dead_code)] use std::{cell::RefCell, collections::HashMap}; use $1 as Ptr;"
    echo "#[derive(Default, $2)] pub struct T0(u8);"
    for ((i = 1; i < types; i++)); do
        local a=T$((i / 2)) b=T$((i / 3)) c=T$((i % 10 ? i / 5 : (i * 2 < types ? i * 2 : i)))
        if ((i % 2)); then
            echo "#[derive(Default, $2)] pub struct T$i { id: u64, name: String, items: Vec<$a>,"
            echo "    named: HashMap<String, $b>, link: Option<Ptr<RefCell<$c>>> }"
        else
            echo "#[derive(Default, $2)] pub enum T$i { #[default] Nil, Number(f64), Text(String),"
            echo "    Pair(Box<$a>, Box<$b>), Link(Ptr<$c>) }"
        fi
    done
    [ -n "${3-}" ] || return 0
    for ((i = 0; i < types; i++)); do
        echo "pub fn use$i() { drop(std::hint::black_box(Ptr::new(T$i::default()))); }"
    done
}

build() {
    CARGO_INCREMENTAL=0 cargo "$@" --quiet --manifest-path "$work/Cargo.toml" --target-dir "$work/target"
}

# row NAME POINTER DERIVES [used]
row() {
    local TIMEFORMAT='%U %S' command
    printf '%-24s' "$1"
    for command in check build 'build --release'; do
        : > "$work/src/lib.rs"
        build $command
        program "${@:2}" > "$work/src/lib.rs"
        { time build $command 2> "$work/log"; } 2>&1 | awk '{ printf "%9.1f", $1 + $2 }'
    done
    echo
}

printf '%-24s%9s%9s%9s\n' "$types types, seconds" check debug release
row 'no derive' std::rc::Rc ''
row 'Trace' cyclecut::Cc cyclecut::Trace
row 'Serialize, Deserialize' std::rc::Rc 'serde::Serialize, serde::Deserialize'
row 'each in an Rc' std::rc::Rc '' used
row 'each in a Cc' cyclecut::Cc cyclecut::Trace used
