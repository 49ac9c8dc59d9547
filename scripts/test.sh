#!/usr/bin/env bash
# Usage: bash scripts/test.sh [pytest options]. Tests on real data read ../shared or $SSAFLOW_TEST_DATA, or skip.
# Add `-m ""` for the slow tests too, as .ci/run does.
source "$(dirname "${BASH_SOURCE[0]}")/venv.sh"

cd "$ROOT"
# Hundreds of steps start anew, and with PYTHONDONTWRITEBYTECODE each would compile the package again.
python -m compileall -q src
exec python -m pytest --numprocesses 2 --dist worksteal --quiet -m "not slow" "$@"
