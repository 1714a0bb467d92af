#!/usr/bin/env bash
# Opens heap snapshots in the DevTools of a real Chromium, and checks what it shows.
# Needs Python's venv, and `chromium` on PATH or in CHROMIUM. Screenshots go to target/tmp.
set -euo pipefail
cd "$(dirname "$0")/../.."

venv=target/clients/devtools
[ -x $venv/bin/playwright ] || { python3 -m venv $venv && $venv/bin/pip install --quiet playwright; }

# These tests leave their snapshots there.
files=${CARGO_TARGET_DIR:-target}/tmp
cargo test --quiet --features inspect,sync --test inspect heap_snapshot
cargo run --quiet --features inspect,sync --example lisp -- \
    --census --heapsnapshot "$files/lisp.heapsnapshot" docs/counters.scm >"$files/lisp.census"
$venv/bin/python tests/clients/devtools.py "$files"
