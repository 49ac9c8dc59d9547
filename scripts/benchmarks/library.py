"""The library's speed beside one `eigh`, ssalib and pyts, and on long series."""

import sys
import time
import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from benchmarks.measuring import median_seconds, print_table, run_measured
from ssaflow import decompose, denoise, select_rank
from ssaflow.base.arrays import Array
from ssaflow.ssa.mgn import least_squares_series


def simulated(n: int) -> Array:
    t = np.arange(n)
    return np.sin(t / 7) + 0.5 * np.sin(t / 100) + t / n + np.random.default_rng(0).normal(size=n)


def everything(x: Array) -> None:
    d = decompose(x, 150)
    d.elementary()
    d.wcorrelation()


def short_series() -> Iterator[tuple[str, str, str]]:
    from pyts.decomposition import SingularSpectrumAnalysis as Pyts
    from ssalib import SingularSpectrumAnalysis as Ssalib

    x = simulated(300)
    lagged = sliding_window_view(x, 151).copy()
    gram = lagged @ lagged.T

    def with_ssalib() -> None:
        ssa = Ssalib(x, window=150, standardize=False)
        ssa.decompose()
        ssa.wcorr(150)

    ours = {
        "Floor: `eigh` of the lag matrix": lambda: np.linalg.eigh(gram),
        "`decompose`, all elementary series and w-correlations": lambda: everything(x),
        "The same under a baseline of 10⁶": lambda: everything(x + 1e6),
    }
    ours |= {f"`select_rank`, {m}": lambda m=m: select_rank(x, m, 150) for m in ("wild-bootstrap", "trmat", "auto")}
    ours["`denoise`"] = lambda: denoise(x)
    seconds = median_seconds(ours, 300)
    seconds |= median_seconds({"pyts: elementary series only": lambda: Pyts(150).fit_transform(x[None])}, 20)
    seconds |= median_seconds({"ssalib: decomposition and w-correlations": with_ssalib}, 10)
    floor = next(iter(seconds.values()))
    return ((name, f"{1000 * value:.1f}", f"{value / floor:.1f}") for name, value in seconds.items())


def long_series() -> Iterator[tuple[str, str, str, str]]:
    """Each in a process of its own, for an honest peak of memory."""
    for task, n, rounds in (("decompose", 100_000, 5), ("decompose", 1_000_000, 3), ("auto", 100_000, 1)):
        _, megabytes, said = run_measured([sys.executable, "-m", "benchmarks.library", task, n, rounds])
        name = "`decompose`, 20 components" if task == "decompose" else "`select_rank`, auto, ranks up to 50"
        yield name, f"{n:,}", f"{float(said):.2f}", f"{megabytes:.0f}"


def growth_with_length() -> Iterator[tuple[str, ...]]:
    rng = np.random.default_rng(0)
    for n in (2000, 6000, 20_000):
        series = {"sines": simulated(n), "walk": np.cumsum(rng.normal(size=n)) + rng.normal(0, 2, n)}
        seconds = median_seconds({name: partial(denoise, x) for name, x in series.items()}, 3)
        yield f"{n:,}", *(f"{value:.3f}" for value in seconds.values())


def kpss_beside_statsmodels() -> str:
    from statsmodels.tsa.stattools import kpss

    from ssaflow.analysis.selection.criteria import kpss_statistics

    residuals = np.random.default_rng(0).normal(size=(51, 300))
    with warnings.catch_warnings(action="ignore"):
        tasks = {
            "ssaflow": lambda: kpss_statistics(residuals),
            "statsmodels": lambda: [kpss(x, nlags=5) for x in residuals],
        }
        return ", ".join(f"{name} {1000 * seconds:.2f} ms" for name, seconds in median_seconds(tasks, 20).items())


def main() -> None:
    if len(sys.argv) > 1:
        x = simulated(int(sys.argv[2]))
        task = (lambda: decompose(x, components=20)) if sys.argv[1] == "decompose" else (lambda: select_rank(x))
        print(median_seconds({"task": task}, int(sys.argv[3]))["task"])
        return
    print_table(["Window N/2", "N", "s", "Peak MB"], long_series())
    print_table(["N = 300, window 150", "ms", "× floor"], short_series())
    print_table(["`denoise`, N", "s, steady sines", "s, a random walk in noise"], growth_with_length())
    print(f"\nKPSS for 51 ranks of 300 points: {kpss_beside_statsmodels()}")
    from statsmodels.datasets import co2

    d = decompose(co2.load_pandas().data["co2"].resample("MS").mean().interpolate()["1959":"1997"])
    start = time.perf_counter()
    for rank in range(1, 13):
        least_squares_series(d, rank)
    print(f"\nMGN, ranks 1 to 12 on {len(d.series)} months of CO2: {time.perf_counter() - start:.2f} s")


if __name__ == "__main__":
    main()
