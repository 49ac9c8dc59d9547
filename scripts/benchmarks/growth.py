"""The growth call beside plain quasi-Poisson regression: on real rises and falls, and on flat simulated counts."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from benchmarks import peers, real_series
from benchmarks.measuring import print_table
from ssaflow.analysis.reporting.record import reported_counts
from ssaflow.api.labelled import labelled

_SIGNS = {"rising": 1, "unclear": 0, "falling": -1}


def calls(table: pd.DataFrame) -> list[int]:
    """As `detect` and `forecast` give them, without the time that those take."""
    records = reported_counts(labelled(table).series, incomplete=0, pooled=True).values()
    by_name = {record.series.name: _SIGNS[record.growth.call] if record.growth else 0 for record in records}
    return [by_name[str(name)] for name in table]


def trials(table: pd.DataFrame, period: int, stride: int, with_peer: bool = True) -> Iterator[dict[str, float]]:
    """A plain rise or fall is three weekly changes in a row of at least 10 %, with at least 20 cases a week.

    The `outcome` is the direction from the two weeks before an origin to the two after it.
    """
    for origin in range(6 * period, len(table) - 2 * period + 1, stride):
        weeks = table[origin - 4 * period : origin + 2 * period].to_numpy().reshape(6, period, -1).sum(axis=1)
        for place, call in enumerate(calls(table[:origin])):
            before, after = weeks[:4, place], weeks[4:, place]
            if np.isnan(weeks[:, place]).any():
                continue
            ratios = before[1:] / before[:-1] if before.min() >= 20 else np.ones(1)
            yield {
                "is_tuning": place % 2 == 0,
                "plain": int((ratios >= 1.1).all()) - int((ratios <= 0.9).all()),
                "outcome": np.sign(after.sum() - before[2:].sum()),
                "ssaflow": call,
                "Quasi-Poisson": peers.growth_call(table.iloc[:origin, place].to_numpy(), period) if with_peer else 0,
            }


def scores(rows: pd.DataFrame, method: str) -> tuple[float, float, float]:
    """The shares of plain rises and of plain falls that are not called, and that of the calls that are right."""
    called = rows[rows[method] != 0]
    rises, falls = ((rows[rows["plain"] == sign][method] != sign).mean() for sign in (1, -1))
    return rises, falls, (called[method] == called["outcome"]).mean()


def real_counts() -> None:
    sources = {"Italy": (real_series.italy()[:"2023-03-31"], 7, 3), "FluSight": (real_series.flusight(), 1, 1)}
    lines = []
    for source, arguments in sources.items():
        rows = pd.DataFrame(trials(*arguments))
        for name, part in {"Tuning": rows[rows["is_tuning"]], "Held out": rows[~rows["is_tuning"]]}.items():
            pairs = zip(scores(part, "ssaflow"), scores(part, "Quasi-Poisson"), strict=True)
            lines.append([source, name, *(f"{ours:.1%}; {peer:.1%}" for ours, peer in pairs)])
    print_table(["ssaflow; the peer", "Series", "Plain rises not called", "Plain falls", "Calls that are right"], lines)


def flat_counts() -> None:
    rng, lines = np.random.default_rng(0), []
    for step, n in (("D", 12), ("D", 120), ("W", 5), ("W", 8), ("W", 40)):
        line = [f"{n} {'days' if step == 'D' else 'weeks'}"]
        for mean, dispersion in ((0.5, 0), (5, 0), (500, 0), (500, 0.1)):
            means = rng.gamma(1 / dispersion, dispersion * mean, (n, 1000)) if dispersion else np.full((n, 1000), mean)
            table = pd.DataFrame(rng.poisson(means), pd.date_range("2020-01-05", periods=n, freq=step))
            line.append(f"{np.mean(np.abs(calls(table))):.1%}")
        lines.append(line)
    print_table(["Calls on flat simulated counts", "Mean 0.5", "Mean 5", "Mean 500", "Mean 500, dispersion 0.1"], lines)


if __name__ == "__main__":
    real_counts()
    flat_counts()
