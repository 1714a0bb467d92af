#!/usr/bin/env bash
# The README's first command frees millions of objects, in a small part of the memory that a leak takes.
set -euo pipefail

cargo run --quiet --release --example lisp | awk '
    { print }
    /^objects freed/ { freed = $(NF - 1) }
    /^peak memory/ { collected = $3; leaked = $5 }
    END { exit !(freed > 2000000 && collected * 50 < leaked) }'
