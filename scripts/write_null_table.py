"""Simulate the eigenvalue test's null distribution, into analysis/grouping/null_table.py.

Run it after any change to the test's statistic. It takes about a quarter of an hour of one core.
"""

import os
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from scipy.signal import lfilter

from ssaflow.analysis.grouping import statistics
from ssaflow.analysis.grouping.null import MAX_WINDOWS
from ssaflow.base.arrays import Array
from ssaflow.ssa import hankel

LEVELS = (0.9, 0.5, 0.2, 0.1, 0.05, 0.02, 0.01)
PHIS = (0, 0.4, 0.7)
WINDOWS = (2, 3, 4, 6, 8, 12, 18, 27, 40, 64, 100, 160, 250)
_WINDOWS_IN_A_SERIES = (2, 2.6, 4, 8, 20, MAX_WINDOWS)
_MAX_LENGTH = 2100
_BURN_IN = 100


def lengths(window: int) -> list[int]:
    wanted = {max(round(window * ratio), statistics.MIN_LENGTH) for ratio in _WINDOWS_IN_A_SERIES}
    return sorted(n for n in wanted if n <= _MAX_LENGTH)


def first_statistics(window: int, n: int, phi: float, draws: int, seed: int = 0) -> Array:
    """T_0 of AR(1) noise, in the table's unit."""
    rng = np.random.default_rng([seed, window, n, round(100 * phi)])
    x = lfilter([1], [1, -phi], rng.standard_normal((draws, n + _BURN_IN)))[:, _BURN_IN:]
    candidates = min(window // 2, statistics.FIRST_CANDIDATES)
    batches = hankel.batches(draws, n * max(window, 40), 1_000_000)
    found = [statistics.steps_of(x[rows], window, candidates).statistics[:, 0] for rows in batches]
    return np.concatenate(found) * (n - window + 1) / window


def quantiles(cell: tuple[int, int]) -> list[float]:
    """Those of the least favourable noise."""
    window, n = cell
    draws = 4000 if n * window < 40_000 else 1500
    by_phi = [np.quantile(first_statistics(window, n, phi, draws), 1 - np.array(LEVELS)) for phi in PHIS]
    return np.max(by_phi, axis=0).round(3).tolist()


def main() -> None:
    cells = [(window, n) for window in WINDOWS for n in lengths(window)]
    with ProcessPoolExecutor() as pool:
        table = dict(zip(cells, pool.map(quantiles, cells), strict=True))
    lines = [
        '"""Upper quantiles of T_0·K/L in red noise, by window and length. From scripts/write_null_table.py."""',
        "",
        f"LEVELS = {LEVELS}",
        "QUANTILES = {",
    ]
    for window in WINDOWS:
        lines += [f"    {window}: {{", *(f"        {n}: {tuple(table[window, n])}," for n in lengths(window)), "    },"]
    Path(statistics.__file__).with_name("null_table.py").write_text("\n".join([*lines, "}", ""]), encoding="utf-8")


if __name__ == "__main__":
    main()
