#!/usr/bin/env bash
# Two interpreters that were written for `Rc` are ported, give the same results, and stop leaking.
set -euo pipefail

python3 -B tests/clients/interpreters/check.py
