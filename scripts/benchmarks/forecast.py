"""Forecasts from rolling origins on real counts: beside Holt-Winters, in mixed tables, and in young outbreaks."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from benchmarks import peers, real_series
from benchmarks.measuring import print_table
from ssaflow import forecast


def log_error(predicted: np.ndarray, truth: np.ndarray) -> float:
    return float(np.abs(np.log1p(predicted) - np.log1p(truth)).mean())


def trials(table: pd.DataFrame, daily: bool) -> Iterator[dict[str, float]]:
    """The five largest series, alone and with the rest of their table."""
    first, horizon, span, stride = (200, 14, 7, 15) if daily else (90, 4, 1, 2)
    for origin in range(first, len(table) - horizon + 1, stride):
        outlook, alone = forecast(table[:origin], horizon), forecast(table.iloc[:origin, :5], horizon, pool=False)
        medians, intervals = outlook.median, {coverage: outlook.interval(coverage) for coverage in (0.5, 0.9)}
        for name in table.columns[:5]:
            counts, truth = table[name].to_numpy(), table[name].to_numpy()[origin : origin + horizon]
            points = {
                "pooled": medians[name].to_numpy(),
                "alone": alone.median[name].to_numpy(),
                "peer": peers.holt_winters(counts[:origin], horizon, daily),
                "naive": np.resize(counts[origin - span : origin], horizon),
            }
            row: dict = {key: log_error(values, truth) for key, values in points.items()}
            for coverage, (lower, upper) in intervals.items():
                row[coverage] = ((lower[name] <= truth) & (truth <= upper[name])).mean()
            yield row


def real_counts() -> None:
    errors = []
    for source, table in real_series.count_tables().items():
        rows = pd.DataFrame(trials(table, daily=source != "FluSight"))
        mean = rows.mean()
        ratios = [f"{mean[method] / mean['naive']:.3f}" for method in ("pooled", "alone", "peer")]
        errors.append([source, *ratios, f"{mean[0.5]:.0%}", f"{mean[0.9]:.0%}"])
    print_table(["Error over naive", "Pooled", "Alone", "Holt-Winters", "In 50 %", "In 90 %"], errors)


def mixed_tables() -> None:
    """Unrelated series pooled with FluSight's locations, and with each other. Each is scored by its track record."""
    rng, tables = np.random.default_rng(0), real_series.count_tables()
    flu = tables["FluSight"]
    weeks = len(flu)
    covid = real_series.italy().clip(lower=0).resample("W").sum()[1 : weeks + 1].iloc[:, ::4].to_numpy()
    unrelated = {
        "Italy's COVID-19, two years earlier": covid,
        "Influenza, moved by 9 to 45 weeks": np.column_stack([np.roll(flu.iloc[:, n], 9 * n) for n in range(1, 6)]),
        "Flat counts (simulated)": rng.poisson([0.5, 5, 50, 500, 5000], (weeks, 5)),
        "Random walks (simulated)": rng.poisson(100 * np.exp(rng.normal(0, 0.1, (weeks, 5)).cumsum(axis=0))),
    }
    frames = {kind: pd.DataFrame(values, flu.index).add_prefix(kind) for kind, values in unrelated.items()}
    frames |= {"The total, US": flu[["US"]], "The locations": flu.drop(columns="US")}
    everything, only_unrelated = pd.concat(frames.values(), axis=1), pd.concat(list(frames.values())[:4], axis=1)

    def scores(table: pd.DataFrame, pool: bool) -> pd.Series:
        records = forecast(table, 4, pool=pool).track_record
        return pd.Series({name: record.relative_error for name, record in records.items()})

    alone, rows = scores(everything, False), []
    ratios = [scores(table, True) / alone for table in (everything, only_unrelated)]
    for kind, frame in frames.items():
        own = [ratio[frame.columns] for ratio in ratios]
        rows.append([kind, *(f"{one.mean():.2f} ({one.max():.2f})" if one.notna().all() else "" for one in own)])
    print_table(["Error pooled over alone: mean (worst)", "All in one table", "Without the locations"], rows)


def young_outbreaks() -> None:
    """Each series from its first period with over 10 cases. Constants were chosen on both sources."""
    rows = []
    for source, daily in {"JHU": real_series.jhu().iloc[:, :60], "Italy": real_series.italy()}.items():
        daily = daily.clip(lower=0)
        for unit, table, span, horizon in (("days", daily, 7, 14), ("weeks", daily.resample("W").sum(), 1, 4)):
            starts = {name: column.to_numpy()[np.argmax(column > 10) :][:40] for name, column in table.items()}
            outbreaks, row = pd.DataFrame(starts, table.index[:40]), [f"{source}, {unit}"]
            for points in (8, 11, 16, 24):
                outlook, counts = forecast(outbreaks[:points], horizon), outbreaks.to_numpy()
                truth, naive = counts[points : points + horizon], counts[points - span + np.arange(horizon) % span]
                lower, upper = (edge.to_numpy() for edge in outlook.interval(0.9))
                ratio = log_error(outlook.median.to_numpy(), truth) / log_error(naive, truth)
                row.append(f"{ratio:.2f}, {np.mean((lower <= truth) & (truth <= upper)):.0%}")
            rows.append(row)
    print_table(["Error over naive, in 90 %", "8 points", "11", "16", "24"], rows)


def main() -> None:
    mixed_tables()
    young_outbreaks()
    real_counts()


if __name__ == "__main__":
    main()
