#!/usr/bin/env bash
# Compile errors are word for word as recorded, on the one version that they were recorded with.
set -euo pipefail
source .ci/toolchains.sh
use_rust 1.95

cargo test --quiet --workspace --all-features --test ui -- --ignored
