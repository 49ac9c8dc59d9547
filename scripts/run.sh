#!/usr/bin/env bash
# Usage: bash scripts/run.sh [CONFIG] [snakemake options]. Without CONFIG, the offline demo.
source "$(dirname "${BASH_SOURCE[0]}")/venv.sh"

command=(demo)
if [[ $# -gt 0 && $1 != -* ]]; then
    command=(run "$1")
    shift
fi
exec "$VENV/bin/ssaflow" "${command[@]}" ${1+--} "$@"
