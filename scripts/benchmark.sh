#!/usr/bin/env bash
# Usage: bash scripts/benchmark.sh [epidemics | growth | alarms | real | stability | joint | forecast | hub | nowcast | measurements | cycles | grouping | scans | findings | designs | selection | library | workflow | page | cohorts | releases]. docs/benchmarks.md explains the figures.
source "$(dirname "${BASH_SOURCE[0]}")/venv.sh"

name=${1:-library}
case $name in
library | cycles) install_once benchmark --constraint "$ROOT/requirements.txt" ssalib==0.1.3 pyts==0.14.1 ;;
epidemics | growth | alarms | real | stability | joint | forecast | hub | nowcast | measurements | grouping | scans | findings | designs | selection | workflow | page | cohorts | releases) ;;
*) echo "Unknown benchmark '$name'. Choose epidemics, growth, alarms, real, stability, joint, forecast, hub, nowcast, measurements, cycles, grouping, scans, findings, designs, selection, library, workflow, page, cohorts or releases." >&2 && exit 2 ;;
esac
export OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 MKL_NUM_THREADS=1 NUMBA_NUM_THREADS=1
cd "$ROOT/scripts"
exec python -m "benchmarks.$name" "${@:2}"
