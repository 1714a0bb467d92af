#!/usr/bin/env bash
# Runs the tests on every platform in docs/platforms.md, or on those named, from x86-64 Debian 12.
set -uo pipefail
cd "$(dirname "$0")" || exit

(($#)) || set -- oldest newest wasm32 aarch64 keyed-thread-locals windows 32-bit
failures=()
for platform; do
    printf '\n== [%ss] %s\n' "$SECONDS" "$platform"
    "./$platform.sh" || failures+=("$platform")
done
if ((${#failures[@]})); then
    echo "FAILED: ${failures[*]}" >&2
    exit 1
fi
echo "Every platform passed in $SECONDS s."
