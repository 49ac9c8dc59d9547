#!/usr/bin/env bash
# Usage: bash scripts/docs.sh [serve]
# Builds the manual as a site in site/, and fails on any warning. `serve` shows it at http://127.0.0.1:8000 instead.
source "$(dirname "${BASH_SOURCE[0]}")/venv.sh"

install_once docs --constraint "$ROOT/requirements.txt" --requirement "$ROOT/requirements-docs.txt"
cd "$ROOT"
NO_MKDOCS_2_WARNING=1 exec mkdocs "${@:-build}"
