#!/usr/bin/env bash
# Usage: bash scripts/check-install.sh [wheel | git]
# Installs a wheel built here, or the last commit by its git URL, in a new environment and runs the demo there.
source "$(dirname "${BASH_SOURCE[0]}")/venv.sh"

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
if [[ ${1:-wheel} == git ]]; then
    package=git+file://$ROOT
else
    python -m pip wheel --quiet --no-deps --wheel-dir dist "$ROOT"
    package=$(echo dist/ssaflow-*.whl)
fi
python -m venv environment
# Only the modules that the demo imports get compiled, which saves a minute.
unset PYTHONDONTWRITEBYTECODE
environment/bin/python -m pip install --quiet --no-compile --constraint "$ROOT/requirements.txt" "$package"
PATH=/usr/bin:/bin environment/bin/ssaflow demo --out demo
for file in index.html provenance.json {surveillance,cohort,co2,phantom}/{report.html,selection.tsv,figures/series-0001.png}; do
    test -s "demo/$file"
done
grep --quiet 'In alarm now: [1-9]' demo/index.html
grep --quiet 'Left frontal (lower)' demo/index.html
echo "The installed ${1:-wheel} package ran the demo."
