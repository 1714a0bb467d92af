#!/usr/bin/env bash
# The real Graphviz draws what `write_dot` writes: awkward names, and the manual's picture.
# The check in DevTools needs a browser, so it is only linted here.
set -euo pipefail

source .ci/install.sh
need dot graphviz
need pyflakes3 pyflakes3
pyflakes3 tests/clients/devtools.py
bash -n tests/clients/devtools.sh

out=$(mktemp -d)
trap 'rm -rf "$out"' EXIT

# With these features `cargo test` has built it all already.
cargo test --quiet --workspace --all-features --test inspect -- --ignored graphviz | tee "$out/log"
grep -q ' 1 passed' "$out/log"

cargo run --quiet --all-features --example lisp -- --dot "$out/heap.dot" docs/counters.scm
# `ccomps` ends with status 1 for a graph in several pieces.
{ ccomps -zX#0 "$out/heap.dot" || [ $? = 1 ]; } | dot -Tsvg -o "$out/counters.svg"

# The lines of text and the colours, which unlike addresses, sizes and positions are the same in each run.
contents() {
    grep -oE '>[^<>]+</text>|fill="#[0-9a-f]+"' "$1" | grep -vE '^>(0x|[0-9]+ bytes)' | sort | uniq -c
}
if ! diff <(contents docs/counters.svg) <(contents "$out/counters.svg"); then
    echo "docs/counters.svg is out of date; docs/finding-a-leak.md has the commands that draw it"
    exit 1
fi
echo "inspect: the manual's picture is what the Lisp draws"
