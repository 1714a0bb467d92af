#!/usr/bin/env bash
# Runs each program in jsonnet/ on jrsonnet as published and on jrsonnet with cyclecut, and fails
# unless both print the same, down to the number of objects that they collect and leave.
# Usage: jrsonnet.sh [dev|release]. The dev profile builds sooner and keeps cyclecut's assertions.
set -euo pipefail

profile=${1:-dev}
cd "$(dirname "$0")"
./build-jrsonnet.sh "$profile"
built=$(cd ../../target/clients/jrsonnet && pwd)/$profile

# Prints all that the build $1 has to say about the program $2.
transcript() {
    local status=0
    "$built/$1" --gc-print-stats --gc-collect-before-printing-stats "$2" 2>&1 || status=$?
    echo "Status: $status"
}

cd jsonnet
failed=0
for program in *.jsonnet; do
    theirs=$(transcript on-jrsonnet-gcmodule "$program")
    ours=$(transcript on-cyclecut "$program")
    # Two runs that went wrong in the same way would agree too.
    status=0
    [[ $program != fails-* ]] || status=1
    if ! diff -u --label jrsonnet-gcmodule --label cyclecut <(echo "$theirs") <(echo "$ours"); then
        echo "FAILED $program: the two builds differ"
        failed=1
    elif ! [[ $ours =~ Collected:\ [1-9].*Status:\ $status$ ]]; then
        printf '%s\nFAILED %s: it should leave cycles and end with status %s\n' \
            "$ours" "$program" "$status"
        failed=1
    else
        echo "same   $program: $(grep -E '^(Collected|Tracked):' <<<"$ours" | paste -sd' ' -)"
    fi
done
exit "$failed"
