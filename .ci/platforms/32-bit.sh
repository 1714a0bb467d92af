#!/usr/bin/env bash
# Runs the tests as 32-bit x86 programs, on x86-64 Debian 12. Arguments go to `cargo test`.
#
# It unpacks Debian's own compiler and its i386 libraries under target/, and installs nothing.
# Where rustup can add a target, `cargo test --target i686-unknown-linux-gnu` does as well.
set -euo pipefail
cd "$(dirname "$0")/../.."
work=$PWD/target/32-bit
root=$work/root

if [ ! -d "$root" ]; then
    mkdir -p "$work/lists/partial" "$work/packages"
    apt=(apt-get -qq -o "Dir::State::lists=$work/lists" -o "Dir::Cache=$work"
        -o APT::Architectures::=amd64 -o APT::Architectures::=i386)
    "${apt[@]}" update
    # These two have a version in their names.
    needs() { apt-cache "${apt[@]:2}" depends "$1" | awk -v name="$2" '$1 == "Depends:" && $2 ~ name { print $2 }'; }
    std=$(needs libstd-rust-web-dev ^libstd-rust)
    (cd "$work/packages" && "${apt[@]}" download rustc-web "$std" "$(needs "$std" ^libllvm)" \
        libstd-rust-web-dev {libstd-rust-web-dev,libc6-dev,libgcc-12-dev}:i386)
    for package in "$work"/packages/*.deb; do dpkg -x "$package" "$root.partial"; done
    mv "$root.partial" "$root"
fi

export RUSTC=$root/usr/bin/rustc LD_LIBRARY_PATH=$root/usr/lib/x86_64-linux-gnu
export RUSTFLAGS="-Clinker=cc -Ctarget-feature=+crt-static -Clink-arg=-B$root/usr/lib/i386-linux-gnu \
-Clink-arg=-B$root/usr/lib/gcc/i686-linux-gnu/12"
export CARGO_BUILD_TARGET=i686-unknown-linux-gnu CARGO_TARGET_DIR=$work CARGO_INCREMENTAL=0 RUST_BACKTRACE=0
# For the test that compiles the C header.
export CPATH=$root/usr/include/i386-linux-gnu
(($#)) || set -- --tests
# Another compiler words its errors differently.
cargo test --all-features --no-fail-fast "$@" -- --quiet --skip not_compile
