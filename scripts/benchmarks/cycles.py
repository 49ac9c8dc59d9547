"""The cycle test's false alarms, power and time on simulated series, beside ssalib's Monte Carlo SSA."""

import time
import warnings
from collections.abc import Callable, Iterator
from itertools import product

import numpy as np

from benchmarks.measuring import print_table
from ssaflow import find_cycles
from ssaflow.base.arrays import Array
from ssaflow.ssa.noise import RedNoise

PHIS = (0, 0.5, 0.9)
PERIOD = 9
Finder = Callable[[Array], list[float]]


def ours(x: Array) -> list[float]:
    return [cycle.period for cycle in find_cycles(x)]


def by_ssalib(x: Array) -> list[float]:
    """The periods of the components that it calls significant, with its own defaults for an AR(1) null."""
    from ssalib import MonteCarloSSA

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        ssa = MonteCarloSSA(x, window=len(x) // 2, ar_order_max=1, random_seed=0, n_jobs=1)
        ssa.decompose()
        significant = ssa.test_significance(confidence_level=0.95, two_tailed=False)
    peaks = np.abs(np.fft.rfft(ssa.u_.T[: len(significant)][significant], 4096)).argmax(axis=1)
    return (4096 / np.maximum(peaks, 1)).tolist()


def series(n: int, phi: float, trend: bool, amplitude: float, draws: int) -> Iterator[Array]:
    """The noise has variance 1. The trend is a slope with a wave on it."""
    rng, t = np.random.default_rng([n, round(10 * phi), trend]), np.arange(n)
    smooth = 3 * t / n + 5 * np.exp(-(((t / n - 0.4) / 0.12) ** 2)) if trend else 0
    for _ in range(draws):
        sine = amplitude * np.sin(2 * np.pi * (t / PERIOD + rng.random()))
        yield smooth + sine + RedNoise(phi, 1 - phi**2).draw(rng, n)


def false_alarms(find: Finder, n: int, phi: float, trend: bool, draws: int) -> str:
    return f"{np.mean([len(find(x)) > 0 for x in series(n, phi, trend, 0, draws)]):.1%}"


def power(find: Finder, phi: float, trend: bool, draws: int) -> str:
    found = [any(abs(period - PERIOD) < 0.4 for period in find(x)) for x in series(300, phi, trend, 0.5, draws)]
    return f"{np.mean(found):.0%}"


def main() -> None:
    cells = list(product((False, True), PHIS))
    header = [f"φ = {phi}{', trend' if trend else ''}" for trend, phi in cells]
    rows = [
        [f"False cycles, N = {n}", *(false_alarms(ours, n, phi, trend, 1000) for trend, phi in cells)]
        for n in (100, 300, 1000)
    ]
    rows.append(["Sine found, N = 300", *(power(ours, phi, trend, 1000) for trend, phi in cells)])
    rows.append(["ssalib: false cycles, N = 300", *(false_alarms(by_ssalib, 300, phi, t, 20) for t, phi in cells)])
    rows.append(["ssalib: sine found, N = 300", *(power(by_ssalib, phi, trend, 20) for trend, phi in cells)])
    print_table(["α = 0.05", *header], rows)
    for name, find in (("ssaflow, once its surrogates are drawn", ours), ("ssalib", by_ssalib)):
        start = time.perf_counter()
        power(find, 0, False, 10)
        print(f"{name}: {100 * (time.perf_counter() - start):.1f} ms a series of 300 points")


if __name__ == "__main__":
    main()
