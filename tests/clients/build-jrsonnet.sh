#!/usr/bin/env bash
# Builds jrsonnet twice: as published, and with cyclecut in place of jrsonnet-gcmodule.
# Usage: build-jrsonnet.sh [release|dev]
# The programs land in target/clients/jrsonnet/PROFILE/, as on-jrsonnet-gcmodule and on-cyclecut.
set -euo pipefail

readonly VERSION=0.5.0-pre98
# jrsonnet's own crates, apart from the collector that we replace.
readonly SIBLINGS=(jrsonnet-{cli,evaluator,interner,ir,ir-parser,lexer,macros,stdlib,types})

profile=${1:-release}
root=$(cd "$(dirname "$0")/../.." && pwd)
work=$root/target/clients/jrsonnet

# Leaves the published sources in download/vendor/, from whichever registry cargo is set to use.
download() {
    mkdir -p download/src
    touch download/src/lib.rs
    {
        printf '[package]\nname = "download"\nedition = "2024"\n[workspace]\n[dependencies]\n'
        printf "%s = \"=$VERSION\"\n" jrsonnet "${SIBLINGS[@]}"
    } >download/Cargo.toml
    (cd download && cargo vendor --quiet --respect-source-config vendor >/dev/null)
}

# Makes $1 a workspace of jrsonnet alone. Its lock file pins everything else.
lay_out() {
    cp -R download/vendor/jrsonnet "$1"
    printf '\n[workspace]\n' >>"$1/Cargo.toml"
}

# Puts copies of the siblings, which we may edit, in place of the published ones.
adopt_siblings() {
    echo '[patch.crates-io]' >>"$1/Cargo.toml"
    for crate in "${SIBLINGS[@]}"; do
        cp -R "download/vendor/$crate" "$1/$crate"
        echo "$crate = { path = \"$crate\" }" >>"$1/Cargo.toml"
    done
}

# The whole move to cyclecut: one dependency line in each manifest, and `unsafe` twice.
port() {
    local dependency='package = "cyclecut"\npath = "$ENV{root}"\nfeatures = ["compat"]'
    root=$root perl -0pi -e \
        "s|^\[dependencies.jrsonnet-gcmodule\]\n\Kversion = .*|$dependency|m" \
        "$1/Cargo.toml" "$1"/*/Cargo.toml
    perl -pi -e 's/^impl Trace for /unsafe $&/' "$1/jrsonnet-interner/src/lib.rs"
}

# Both builds share a target directory, so that what they have in common compiles once.
build() {
    CARGO_PROFILE_DEV_DEBUG=false cargo build --quiet --profile "$profile" \
        --manifest-path "$1/Cargo.toml" --target-dir build --bin jrsonnet
    cp "build/${profile/dev/debug}/jrsonnet" "$profile/$1"
}

# Fresh copies would be compiled afresh, so they are kept until this script changes or moves.
recipe=$(echo "$root" | cat - "$0" | cksum)
mkdir -p "$work/$profile"
cd "$work"
if [[ $(cat recipe 2>/dev/null) != "$recipe" ]]; then
    rm -rf recipe download on-jrsonnet-gcmodule on-cyclecut
    download
    lay_out on-jrsonnet-gcmodule
    lay_out on-cyclecut
    adopt_siblings on-cyclecut
    port on-cyclecut
    echo "$recipe" >recipe
fi
build on-jrsonnet-gcmodule
build on-cyclecut
