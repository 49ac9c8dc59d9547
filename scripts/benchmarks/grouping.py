"""The eigenvalue test: its error rate, its power, its names, real series and its speed.

Arguments choose among the parts: errors, power, names, real and speed.
"""

import sys
from collections.abc import Callable, Iterator
from itertools import product

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.stats import gmean

from benchmarks import real_series
from benchmarks.measuring import median_seconds, print_table
from ssaflow import decompose, find_groups, select_rank
from ssaflow.analysis.find_cycles import with_cycles
from ssaflow.analysis.find_groups import with_grouping
from ssaflow.analysis.grouping.eigenvalue_test import run_eigenvalue_tests
from ssaflow.api.cycles import prepared_for_tests
from ssaflow.api.labelled import labelled
from ssaflow.base.arrays import Array
from ssaflow.config.analysis import Analysis, Cycles, GroupingOptions
from ssaflow.papers import published, study_a, study_b

ALPHA = 0.05
ERROR_DRAWS = 600
POWER_DRAWS = 200
SIZES = ((50, 7), (50, 25), (100, 20), (100, 50), (200, 14), (200, 100), (300, 80), (400, 8), (400, 50), (400, 200))
METHODS = ("eigenvalue-test", "wild-bootstrap", "trmat", "trmat-ar", "mdl", "mdl-ar", "auto")
Generator = np.random.Generator


def autoregression(rng: Generator, shape: tuple[int, ...], *phis: float) -> Array:
    """With a variance of 1 in the innovations."""
    return lfilter([1], np.r_[1, np.negative(phis)], rng.standard_normal((*shape[:-1], shape[-1] + 200)))[..., 200:]


def null_series(rng: Generator, n: int) -> Iterator[tuple[str, Array, int]]:
    """Each kind of noise, a draw a row, with the true rank. A name that comes twice is one row of the table."""
    shape, u = (ERROR_DRAWS, n), np.arange(n) / n
    sine = np.sin(2 * np.pi * np.arange(n) / 10)
    for name, phis in (("White", [0]), ("AR(1), φ = 0.3 to 0.7", [0.3, 0.5, 0.7]), ("AR(1), φ = 0.9", [0.9])):
        for phi in phis:
            yield name, autoregression(rng, shape, phi), 0
            yield name, rng.choice([3, 100], (ERROR_DRAWS, 1)) + autoregression(rng, shape, phi), 1
            yield name, 100 + 5 * sine + autoregression(rng, shape, phi), 3
    for pair in ((0.5, 0.3), (1, -0.5), (0.5, -0.3)):
        yield f"AR(2), φ = {pair[0]}, {pair[1]}".replace("-", "−"), 100 + autoregression(rng, shape, *pair), 1
    yield "MA(1), θ = 0.7", 100 + lfilter([1, 0.7], [1], rng.standard_normal(shape)), 1
    yield "A moving average of 3", 100 + lfilter([1, 1, 1], [1], rng.standard_normal((ERROR_DRAWS, n + 2)))[:, 2:], 1
    yield "Student's t, 3 degrees of freedom", 100 + rng.standard_t(3, shape), 1
    for mean, rank in ((0.5 + 0 * u, 1), (50 * np.exp(-3 * u), 1), (10 + 8 * sine, 3)):
        yield "Poisson counts", rng.poisson(mean, shape).astype(float), rank
    spreads = {
        "grows fourfold": 1 + 3 * u,
        "triples in the last 30 %": 1 + 2 * (u > 0.7),
        "is fourfold in the middle 16 %": 1 + 3 * (abs(u - 0.5) < 0.08),
        "is fourfold in the last 10 %": 1 + 3 * (u > 0.9),
    }
    for name, spread in spreads.items():
        yield f"The standard deviation {name}", 100 + spread * rng.standard_normal(shape), 1


def errors() -> None:
    rng, rows = np.random.default_rng(1), []
    for n, window in SIZES:
        for name, x, truth in null_series(rng, n):
            outcomes = run_eigenvalue_tests(x, window, ALPHA, min(window // 2, 50))
            wrong, warned = np.array([(one.rank > truth, bool(one.warnings)) for one in outcomes]).T
            rows.append((name, n, window, wrong.mean(), (wrong & ~warned).mean(), warned.mean()))
    cells = pd.DataFrame(rows, columns=["noise", "n", "window", "error", "unwarned", "warned"])
    print_table(
        ["Noise", "Cells", "Mean", "Worst (N, L)", "Worst from N = 200", "Worst with no warning", "Warned"],
        (
            [
                name,
                len(own),
                f"{own.error.mean():.3f}",
                "{error:.3f} ({n}, {window})".format(**own.loc[own.error.idxmax()]),
                *(f"{worst:.3f}" for worst in (own.error[own.n >= 200].max(), own.unwarned.max())),
                f"{own.warned.mean():.0%}",
            ]
            for name, own in cells.groupby("noise", sort=False)
        ),
    )
    print_table(["With no options: N = 100, 300", "Error rates"], whole_route_errors(rng))


def whole_route_errors(rng: Generator) -> Iterator[list[str]]:
    """Through `find_groups`, with its transform, outliers and fills."""

    def with_gaps(x: Array, share: float) -> Array:
        x[:, 1:-1][rng.random(x[:, 1:-1].shape) < share] = np.nan
        return x

    kinds: dict[str, Callable[[int], Array]] = {
        "100 + AR(1), φ = 0.6": lambda n: 100 + autoregression(rng, (500, n), 0.6),
        "The same, with 10 % gaps": lambda n: with_gaps(100 + autoregression(rng, (500, n), 0.6), 0.1),
        "The same, with 30 % gaps": lambda n: with_gaps(100 + autoregression(rng, (500, n), 0.6), 0.3),
        "100 + white noise, with 15 % gaps": lambda n: with_gaps(100 + autoregression(rng, (500, n), 0), 0.15),
        "Poisson counts with a mean of 2": lambda n: rng.poisson(2, (500, n)).astype(float),
    }
    for name, draw in kinds.items():
        ranks = (np.array(list(find_groups(draw(n).T, max_missing=0.5).rank.values())) for n in (100, 300))
        yield [name, ", ".join(f"{np.mean(found > 1):.3f}" for found in ranks)]


def designs() -> dict[str, list[tuple[Array, int, int, float, float]]]:
    """Each cell's signal, true rank, window, φ and SNR."""
    papers = [(study_a.SIGNALS[name](study_a.TIME), study_a.TRUE_RANKS[name], 150) for name in ("f1", "f2")]
    papers += [(f(np.arange(1.0, 51)), study_b.TRUE_RANKS[name], 25) for name, f in study_b.SIGNALS.items()]
    sines = [
        (10 * np.sin(2 * np.pi * t / 20) + 3 * np.sin(2 * np.pi * t / 7), 4, window)
        for n, window in ((100, 50), (300, 150), (300, 50), (364, 14))
        for t in [np.arange(1.0, n + 1)]
    ]
    return {
        "Papers A and B": [(*cell, 0, snr) for cell, snr in product(papers, (2, 5))],
        "Two sines": [(*cell, phi, snr) for cell, phi, snr in product(sines, (0, 0.6), (2, 50))],
    }


def power() -> None:
    rng, rows = np.random.default_rng(2), []
    for name, cells in designs().items():
        exact, regrets = [], []
        for signal, truth, window, phi, snr in cells:
            hits, squares = [], []
            for noise in autoregression(rng, (POWER_DRAWS, len(signal)), phi):
                d = decompose(signal + noise * np.sqrt(signal.var() / snr * (1 - phi**2)), window)
                found = [select_rank(d, method) for method in METHODS]
                best = ((d.reconstructions(min(20, window // 2)) - signal) ** 2).mean(axis=1).min()
                hits.append([one.rank == truth for one in found])
                squares.append([*(np.mean((one.signal - signal) ** 2) for one in found), best])
            exact.append(np.mean(hits, axis=0))
            regrets.append(np.sqrt(np.mean(squares, axis=0)[:-1] / np.mean(squares, axis=0)[-1]))
        rows.append([f"{name} ({len(cells)} cells): exact rank", *(f"{x:.2f}" for x in np.mean(exact, axis=0))])
        rows.append([f"{name}: regret", *(f"{x:.2f}" for x in gmean(regrets))])
        print(name, "by cell, for the eigenvalue test:", np.round(exact, 2)[:, 0], np.round(regrets, 2)[:, 0])
    print_table(["", *METHODS], rows)


def names() -> None:
    rng, rows = np.random.default_rng(3), []
    for n, phi in product((120, 300), (0, 0.5)):
        t = np.arange(float(n))
        waves = 30 + 400 * np.exp(-(((t / n - 0.25) / 0.08) ** 2)) + 250 * np.exp(-(((t / n - 0.7) / 0.12) ** 2))
        noise = autoregression(rng, (POWER_DRAWS, n), phi) * np.sqrt(1 - phi**2)
        trend, week = 10 + 8 * t / n, 1 + 0.3 * np.sin(2 * np.pi * t / 7) + 0.15 * np.cos(4 * np.pi * t / 7)
        kinds = [
            (trend + 3 * np.sin(2 * np.pi * t / 12) + 2 * np.sin(2 * np.pi * t / 5) + noise, [5, 12]),
            (trend + 3 * np.sin(2 * np.pi * t / 20) + 2 * np.sin(2 * np.pi * t / 7) + noise, [7, 20]),
            (rng.poisson(waves * np.exp(0.1 * noise)), []),
            (rng.poisson(waves * week * np.exp(0.1 * noise)), [7]),
        ]
        rows.append([n, phi, *(f"{_share_named(x, periods):.0%}" for x, periods in kinds)])
    print_table(["N", "φ", "Trend, 12 and 5", "Trend, 20 and 7", "Two epidemic waves", "The same, with a week"], rows)


def _share_named(x: Array, periods: list[int]) -> float:
    """Right is a trend, and an oscillation within 3 % of each period, and no other."""
    right = [
        (own.kind == "trend").any()
        and len(found := np.sort(own.period.dropna())) == len(periods)
        and np.allclose(found, periods, rtol=0.03)
        for _, own in find_groups(x.T).table.groupby("series")
    ]
    return sum(right) / len(x)


def real() -> None:
    real_series.check_data()
    ten = pd.read_csv(real_series.DATA / "series/ten-series.csv").groupby("series")["value"]
    found = {name: find_groups(ten.get_group(name).to_numpy()) for name in published.C_VISUAL}
    print_table(
        ["Series", "Visual", "Rank", "Groups"],
        ([name, published.C_VISUAL[name], one.rank, ", ".join(one.table["label"])] for name, one in found.items()),
    )
    tables = {"Italy": real_series.italy(), "FluSight": real_series.flusight()}
    rest = pd.concat(real_series.rest_regions(), axis=1, ignore_index=True)
    rows = []
    for name, table in (tables | {"Resting regions": rest}).items():
        one = find_groups(table)
        ranks, cycling = np.array(list(one.rank.values())), one.table.query("kind == 'oscillation'")
        periods = cycling["period"].round().value_counts().head(4).to_dict()
        confirmed = f"{cycling['cycle_p_value'].notna().mean():.0%}"
        rows.append([name, len(ranks), np.median(ranks), np.sum(ranks <= 1), len(cycling), confirmed, periods])
    print_table(["Table", "Series", "Median rank", "Rank 0 or 1", "Oscillations", "Also a cycle", "Periods"], rows)


def speed() -> None:
    rng, t, tasks = np.random.default_rng(4), np.arange(300), {}
    for name, signal in (("A baseline", 100), ("A trend and a sine", 100 + t / 100 + np.sin(t / 3))):
        data = labelled((signal + autoregression(rng, (1000, 300), 0.5)).T)
        results = list(with_cycles(prepared_for_tests(data, Analysis()), Cycles(), 0))
        tasks[name] = lambda results=results: list(with_grouping(results, GroupingOptions()))
    print_table(["N = 300", "Milliseconds a series"], ([k, f"{s:.1f}"] for k, s in median_seconds(tasks, 5).items()))


if __name__ == "__main__":
    for part in (errors, power, names, real, speed):
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            part()
