#!/usr/bin/env bash
# Usage: bash scripts/check-install.sh [wheel | git | conda]
# Installs ssaflow in a new environment and runs the demo there: from a wheel built here, or from the last commit by
# its git URL. `conda` needs conda or micromamba, and tries both environment.yml and Snakemake's `--sdm conda`.
source "$(dirname "${BASH_SOURCE[0]}")/venv.sh"

mode=${1:-wheel}
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
# Only the modules that the demo imports get compiled, which saves a minute.
unset PYTHONDONTWRITEBYTECODE

check_demo() {
    for file in index.html provenance.json {surveillance,cohort,co2,phantom}/{report.html,selection.tsv,figures/series-0001.png}; do
        test -s "$1/$file"
    done
    grep --quiet 'In alarm now: [1-9]' "$1/index.html"
    grep --quiet 'Left frontal (lower)' "$1/index.html"
    ssaflow verify "$1"
}

with_pip() {
    python -m venv environment
    environment/bin/python -m pip install --quiet --no-compile --constraint "$ROOT/requirements.txt" "$1"
    PATH=/usr/bin:/bin environment/bin/ssaflow demo --out demo
    check_demo demo
}

with_conda() {
    if ! command -v conda >/dev/null; then
        command -v micromamba >/dev/null || { echo "This check needs conda or micromamba on the PATH." >&2 && exit 2; }
        micromamba create --quiet --yes --prefix "$scratch/conda" --channel conda-forge conda
        PATH=$scratch/conda/condabin:$PATH
    fi
    local bare_path
    bare_path=$(dirname "$(command -v conda)"):/usr/bin:/bin
    mkdir checkout
    git -C "$ROOT" ls-files -z | tar --create --null --directory "$ROOT" --files-from - | tar --extract --directory checkout
    cd checkout

    conda env create --quiet --prefix "$scratch/whole" --file environment.yml >/dev/null
    PATH=$bare_path "$scratch/whole/bin/ssaflow" demo --out whole
    check_demo whole

    conda create --quiet --yes --prefix "$scratch/bare" --override-channels --channel conda-forge python=3.11 pip >/dev/null
    "$scratch/bare/bin/python" -m pip install --quiet --constraint requirements.txt snakemake
    if "$scratch/bare/bin/python" -c 'import numpy' 2>/dev/null; then
        echo "The environment for Snakemake alone has NumPy, so it would prove nothing." >&2 && exit 1
    fi
    PATH=$bare_path "$scratch/bare/bin/snakemake" --sdm conda --cores 2 --quiet rules
    check_demo results
    diff <(cd whole && cksum ./*/*.tsv) <(cd results && cksum ./*/*.tsv)
}

case $mode in
wheel)
    python -m pip wheel --quiet --no-deps --wheel-dir dist "$ROOT"
    with_pip dist/ssaflow-*.whl
    ;;
git) with_pip "git+file://$ROOT" ;;
conda) with_conda ;;
*) echo "Unknown mode '$mode'. Choose wheel, git or conda." >&2 && exit 2 ;;
esac
echo "Installed by $mode, ssaflow ran the demo."
