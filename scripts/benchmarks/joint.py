"""Series denoised together: errors, what happens to connectivity, and speed."""

import sys
import time

import numpy as np
from scipy.signal import lfilter
from scipy.stats import gmean

from benchmarks import real, real_series
from benchmarks.measuring import print_table, run_measured
from benchmarks.real_series import Trial
from ssaflow import denoise
from ssaflow.analysis.denoising.multichannel import share_signals
from ssaflow.base.arrays import Array
from ssaflow.results.derivatives.connectivity import connectivity
from ssaflow.ssa import hankel

FITTERS: dict[str, real.Fitter] = {
    "Alone": lambda trial: denoise(trial.noisy).signal,
    "`joint`": lambda trial: denoise(trial.noisy, joint=True).signal,
}


def slow_series(rng: np.random.Generator, n: int, count: int) -> Array:
    return lfilter([0.45], [1, -0.9], rng.normal(size=(n + 50, count)), axis=0)[50:]


def pairs(table: Array) -> Array:
    return connectivity(table, "correlation")[np.triu_indices(table.shape[1], 1)]


def errors() -> None:
    header = ["Error", "Over the low-pass filter's", "Tuning series", "Held-out series"]
    for name, trials in (("added noise", real_series.added_noise_trials), ("few voxels", real_series.few_voxel_trials)):
        measured = real.errors_of(trials(), FITTERS | {real.PEER: real.bold_peer}, real.bold_error)
        print_table([f"BOLD, {name}", *header], real.summary(measured))
    rng, rows = np.random.default_rng(1), []
    for source, table in real_series.count_tables().items():
        trials = [Trial(source, *real_series.thinned(table, mean, rng), tuning=True) for mean in (2, 20)]
        measured = real.errors_of(trials, FITTERS, real.count_error)
        ratios = measured["`joint`"] / measured["Alone"]
        rows.append([source, f"{gmean(ratios):.2f}", f"{ratios.max():.2f}"])
    print_table(["Counts, all regions", "`joint` over alone", "The worst series"], rows)


def independent_series() -> None:
    rng, t, rows = np.random.default_rng(2), np.arange(300)[:, None], []
    truths = {
        "Slow AR(1)": lambda count: slow_series(rng, 300, count),
        "Sines": lambda count: np.sin(2 * np.pi * (t / rng.uniform(4, 60, count) + rng.random(count))),
    }
    for name, draw in truths.items():
        for count in (3, 10, 50):
            ratios, correlations = [], []
            for truth in (draw(count) for _ in range(150 // count)):
                noisy = truth + rng.normal(size=truth.shape)
                alone, joint = (denoise(noisy, joint=joint).signal for joint in (False, True))
                ratios += list(np.std(joint - truth, axis=0) / np.std(alone - truth, axis=0))
                correlations += list(pairs(alone))
            rows.append([name, count, f"{gmean(ratios):.3f}", f"{np.nanmean(correlations):+.3f}"])
    print_table(["Independent, simulated", "Series", "`joint` over alone", "Mean denoised correlation"], rows)


def timed(count: int, n: int) -> None:
    rng = np.random.default_rng(3)
    x = slow_series(rng, n, 8) @ rng.normal(0, 0.4, (8, count)) + rng.normal(size=(n, count))
    start = time.perf_counter()
    denoise(x, joint=True)
    whole = time.perf_counter()
    window = share_signals(x.T, np.ones(x.T.shape, bool)).window
    shared = time.perf_counter()
    print(whole - start, shared - whole, window)


def speed() -> None:
    rows = []
    for count, n in ((400, 1200), (3000, 1000)):
        _, megabytes, said = run_measured([sys.executable, "-m", "benchmarks.joint", count, n])
        whole, shared, window = map(float, said.split())
        rows.append([f"{count:,} × {n:,}", f"{whole:.1f}", f"{megabytes:.0f}", f"{shared:.1f}", count, n, int(window)])
    for row in rows:
        count, n, window = row[-3:]
        matrix = np.vstack([hankel.trajectory(x, window) for x in np.random.default_rng(3).normal(size=(count, n))])
        start = time.perf_counter()
        np.linalg.svd(matrix, full_matrices=False)
        row[-3:] = [window, f"{time.perf_counter() - start:.1f}"]
    print_table(["Series × points", "Seconds", "MB", "Of which the joint part", "Window", "One full SVD"], rows)


if __name__ == "__main__":
    if sys.argv[1:]:
        timed(*map(int, sys.argv[1:]))
    else:
        speed()
        errors()
        independent_series()
