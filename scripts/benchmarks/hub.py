"""FluSight's rounds, each forecast from the table as it stood, beside the hub's ensemble.

Usage: hub.py [FILE]. It also writes the forecasts to FILE, a CSV in the hubs' layout.
"""

import sys
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from functools import cache, partial
from unittest.mock import patch

import numpy as np
import pandas as pd

from benchmarks.measuring import print_table
from benchmarks.real_series import DATA, check_data
from ssaflow import forecast
from ssaflow.analysis.forecasting.intervals import LEVELS, weighted_interval_score

_TASK = ["reference_date", "location", "horizon"]
_FORECASTING = "ssaflow.analysis.forecasting"
# What is left out: options of `forecast`, and stand-ins for the parts that have none.
_VARIANTS: dict[str, tuple[dict, dict]] = {
    "ssaflow": ({}, {}),
    "without the pool": ({"pool": False}, {}),
    "without earlier vintages": ({"vintages": None}, {}),
    "without the season and holidays": ({}, {"season.seasonality": lambda history, _: np.zeros(history.seen.shape)}),
    "without holidays": ({}, {"predictor._holidays": lambda *_: 0}),
}


@cache
def rounds() -> dict[pd.Timestamp, pd.DataFrame]:
    check_data()
    rows = pd.read_parquet(DATA / "hub/vintages.parquet")
    return {day: own.pivot(index="date", columns="location", values="value") for day, own in rows.groupby(_TASK[0])}


def earlier_than(day: pd.Timestamp) -> dict[pd.Timestamp, pd.DataFrame]:
    return {earlier: table for earlier, table in rounds().items() if earlier < day}


def one_round(variant: str, day: pd.Timestamp) -> pd.DataFrame:
    """A row for each task, and a column for each level."""
    options, stand_ins = _VARIANTS[variant]
    with ExitStack() as stack:
        for name, stand_in in stand_ins.items():
            stack.enter_context(patch(f"{_FORECASTING}.{name}", stand_in))
        outlook = forecast(rounds()[day], 4, **{"vintages": earlier_than(day), **options})
    quantiles = pd.DataFrame({level: outlook.quantile(level).unstack() for level in LEVELS})
    locations, dates = (quantiles.index.get_level_values(at) for at in (0, 1))
    tasks = pd.MultiIndex.from_arrays([[day] * len(dates), locations, (dates - day).days // 7], names=_TASK)
    return quantiles.set_axis(tasks)


def scores(quantiles: pd.DataFrame) -> Iterator[tuple[float, float, float]]:
    """For each season: the score over the ensemble's on the natural and the log scale, and the 95 % coverage."""
    truth = pd.read_parquet(DATA / "hub/truth.parquet").set_index(["date", "location"])["value"]
    for _, peers in pd.read_parquet(DATA / "hub/peer-scores.parquet").groupby("season"):
        baseline, ensemble = (peers[peers["role"] == role].set_index(_TASK) for role in ("baseline", "ensemble"))
        ours, ensemble = quantiles.loc[baseline.index].to_numpy(), ensemble.loc[baseline.index]
        outcomes = truth[[(day + pd.Timedelta(weeks=h), place) for day, place, h in baseline.index]].to_numpy()
        yield (
            weighted_interval_score(ours, outcomes).mean() / ensemble["wis"].mean(),
            weighted_interval_score(np.log1p(ours), np.log1p(outcomes)).mean() / ensemble["wis_log"].mean(),
            np.mean((ours[:, 1] <= outcomes) & (outcomes <= ours[:, -2])),
        )


def nowcasts() -> None:
    """The newest week of every third round, against the last round's table."""
    *days, last = rounds()
    rows = []
    for day in days[1:-8:3]:
        outlook = forecast(rounds()[day], 1, vintages=earlier_than(day))
        lower, upper = (edge.iloc[-1] for edge in outlook.nowcast_interval(0.9))
        reported, nowcast = rounds()[day].iloc[-1], outlook.nowcast.iloc[-1]
        final = rounds()[last].loc[reported.name]
        errors = [np.abs(np.log1p(values) - np.log1p(final)).mean() for values in (nowcast, reported)]
        rows.append([*errors, final.between(lower.round(), upper.round()).mean()])
    corrected, raw, covered = np.mean(rows, axis=0)
    print(f"The nowcast has {corrected / raw:.2f} of the first report's error; its 90 % interval holds {covered:.0%}.")


def speed() -> None:
    day, table = list(rounds().items())[-1]
    for label, vintages in (("with its vintages", earlier_than(day)), ("with none", None)):
        start = time.perf_counter()
        forecast(table, 4, vintages=vintages)
        print(f"A round of {table.shape[1]} locations, {label}: {time.perf_counter() - start:.1f} s on one core.")
    for count in (300, 1000, 3000):
        means = np.resize(table.ffill().to_numpy().T, (count, len(table))).T
        drawn, start = pd.DataFrame(np.random.default_rng(0).poisson(means), table.index), time.perf_counter()
        forecast(drawn, 4)
        print(f"{count:,} series drawn from them: {time.perf_counter() - start:.1f} s.")


def main() -> None:
    speed()
    nowcasts()
    rows = []
    with ProcessPoolExecutor() as pool:
        for variant in _VARIANTS:
            quantiles = pd.concat(pool.map(partial(one_round, variant), rounds()))
            if variant == "ssaflow" and len(sys.argv) > 1:
                quantiles.rename_axis(columns="output_type_id").stack().rename("value").to_csv(sys.argv[1])
            seasons = np.array(list(scores(quantiles)))
            pairs = [*seasons[:, :2], np.exp(np.log(seasons[:, :2]).mean(axis=0))]
            coverage = ", ".join(f"{share:.0%}" for share in seasons[:, 2])
            rows.append([variant, *(f"{natural:.2f} / {log:.2f}" for natural, log in pairs), coverage])
    print_table(["Over the ensemble", "2023-24", "2024-25", "2025-26", "Geometric mean", "In 95 %"], rows)


if __name__ == "__main__":
    main()
