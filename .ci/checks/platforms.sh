#!/usr/bin/env bash
# The quick part of two platform runs. `.ci/platforms/run.sh` does all of each.
set -euo pipefail

rustfmt --edition 2024 --check .ci/platforms/browser.rs
.ci/platforms/oldest.sh --test derive --test weak_map
CYCLECUT_CHECKED=wasm PROPTEST_CASES=24 .ci/platforms/wasm32.sh --test collector
