#!/usr/bin/env bash
# Usage: bash scripts/test-lowest.sh [pytest options]
# Runs the tests in .venv-lowest, with the lowest version of each dependency that pyproject.toml allows.
source "$(dirname "${BASH_SOURCE[0]}")/venv.sh"

install_once uv uv
cd "$ROOT"
python -m venv --clear .venv-lowest
# pip cannot choose the lowest versions. The test tools come second, so that they get their newest.
uv pip install --quiet --python .venv-lowest --resolution lowest-direct --editable .
uv pip install --quiet --python .venv-lowest --editable ".[test]"
export PATH=$ROOT/.venv-lowest/bin:$PATH
python -m compileall -q src
exec python -m pytest --numprocesses 2 --dist worksteal --quiet -m "not slow" "$@"
