#!/usr/bin/env bash
# An interpreter that was written for another collector runs on cyclecut, with the same output.
set -euo pipefail

bash tests/clients/jrsonnet.sh
