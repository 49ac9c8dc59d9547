# This file has been checked with actionlint, but it has not been run on GitHub.
# The tests on real data are skipped there, since that data is not in the repository.
name: Tests

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  tests:
    name: Python ${{ matrix.python }}, ${{ matrix.versions }} versions
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        include:
          - {python: "3.11", versions: pinned, script: scripts/test.sh}
          - {python: "3.12", versions: pinned, script: scripts/test.sh}
          - {python: "3.13", versions: pinned, script: scripts/test.sh}
          - {python: "3.11", versions: lowest, script: scripts/test-lowest.sh}
    steps:
      - uses: actions/checkout@v5
        with:
          # Some tests have earlier releases write result folders, which this one must open.
          fetch-depth: 0
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - run: bash ${{ matrix.script }}
        env:
          PYTHON: python${{ matrix.python }}

  everything:
    name: Linters, the site, the wheel, Slurm and the slow tests
    runs-on: ubuntu-24.04
    # .ci/run needs root on Debian. --init reaps the daemons that the Slurm test stops.
    container:
      image: python:3.11-bookworm
      options: --init
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
        with:
          fetch-depth: 0
      # The checkout belongs to the runner's user, and git refuses it to root without this.
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: bash .ci/run
