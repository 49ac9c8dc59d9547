"""Forecasts from rolling origins on real counts, beside damped Holt-Winters; and the calls of growth."""

import time
from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd

from benchmarks import peers, real_series
from benchmarks.measuring import print_table
from ssaflow import forecast


def trials(table: pd.DataFrame, daily: bool) -> Iterator[dict[str, float | str]]:
    """The five largest series. Constants were chosen on the others."""
    first, horizon, span, stride = (200, 14, 7, 15) if daily else (90, 4, 1, 2)
    for name in table.columns[:5]:
        counts = table[name].to_numpy()
        for origin in range(first, len(counts) - horizon + 1, stride):
            outlook, truth = forecast(table[name].iloc[:origin], horizon), counts[origin : origin + horizon]
            points = {
                "ssaflow": outlook.median.to_numpy(),
                "naive": np.resize(counts[origin - span : origin], horizon),
                "peer": peers.holt_winters(counts[:origin], horizon, daily),
            }
            row: dict = {key: np.abs(np.log1p(values) - np.log1p(truth)).mean() for key, values in points.items()}
            for coverage in (0.5, 0.9):
                lower, upper = outlook.interval(coverage)
                row[coverage] = ((lower <= truth) & (truth <= upper)).mean()
            rose = truth[:span].sum() > counts[origin - 2 * span : origin - span].sum()
            went_on = truth[: 2 * span].mean() > counts[origin - 2 * span : origin].mean()
            is_rising = outlook.growth.call == "rising"
            yield row | {
                "called": outlook.growth.call != "unclear",
                "now": rose == is_rising,
                "on": went_on == is_rising,
            }


def real_counts() -> None:
    errors, calls = [], []
    for source, table in real_series.count_tables().items():
        rows = pd.DataFrame(trials(table, daily=source != "FluSight"))
        mean, called = rows.mean(), rows[rows["called"]].mean()
        ratios = [mean["ssaflow"] / mean["naive"], mean["peer"] / mean["naive"], mean["ssaflow"] / mean["peer"]]
        errors.append([source, *(f"{ratio:.2f}" for ratio in ratios), f"{mean[0.5]:.0%}", f"{mean[0.9]:.0%}"])
        calls.append([source, f"{mean['called']:.0%}", f"{called['now']:.0%}", f"{called['on']:.0%}"])
    print_table(["Source", "ssaflow over naive", "Holt-Winters over naive", "Ratio", "In 50 %", "In 90 %"], errors)
    print_table(["Source", "Rising or falling", "Right a week later", "Right over two more weeks"], calls)


def flat_counts() -> None:
    rng, rows = np.random.default_rng(0), []
    for step, n in (("D", 120), ("D", 400), ("W", 40), ("W", 200)):
        row = [f"{n} {'days' if step == 'D' else 'weeks'}"]
        for mean in (0.5, 5, 500):
            table = pd.DataFrame(rng.poisson(mean, (n, 200)), pd.date_range("2020-01-05", periods=n, freq=step))
            calls = Counter(growth.call for growth in forecast(table, 4).growth.values())
            row.append(f"{1 - calls['unclear'] / 200:.1%}")
        rows.append(row)
    print_table(["Calls on flat simulated counts", "Mean 0.5", "Mean 5", "Mean 500"], rows)


def main() -> None:
    table, start = real_series.count_tables()["FluSight"], time.perf_counter()
    forecast(table, 4)
    print(f"FluSight's {table.shape[1]} locations: {time.perf_counter() - start:.1f} s on one core.")
    flat_counts()
    real_counts()


if __name__ == "__main__":
    main()
