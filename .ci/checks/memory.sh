#!/usr/bin/env bash
# The core under AddressSanitizer, leaks included.
exec bash .ci/checkers/run.sh --quick
