"""What every analysis does to a series first."""

from dataclasses import replace

import numpy as np

from ssaflow.analysis.totals import seems_cumulative
from ssaflow.base.arrays import runs_of
from ssaflow.base.caveats import caveat
from ssaflow.base.errors import counted
from ssaflow.base.series import Series
from ssaflow.ssa.arguments import MIN_LENGTH


def trimmed(series: Series, max_missing: float, min_values: int = MIN_LENGTH, work: str = "SSA") -> Series:
    """Cut off a series' missing ends. If it cannot be analysed, return it with the cause as its `problem`.

    Parameters
    ----------
    series : Series
        The series.
    max_missing : float
        The largest share of inner gaps that is allowed.
    min_values : int
        The minimum number of values.
    work : str
        What needs those values, for the message.
    """
    if series.problem:
        return series
    present = np.flatnonzero(~np.isnan(series.values))
    if not len(present):
        return replace(series, problem="All its values are missing.")
    first, last = present[[0, -1]].tolist()
    series = replace(series, values=series.values[first : last + 1], clock=series.clock.advanced(first))
    return with_totals_advice(replace(series, problem=_problem(series, max_missing, min_values, work)))


def with_totals_advice(series: Series) -> Series:
    """Add the advice to set `cumulative` if a series looks like a running total.

    Parameters
    ----------
    series : Series
        The series.
    """
    if series.problem or series.clock.kind == "second" or not seems_cumulative(series.values):
        return series
    return replace(series, advice=caveat("seems_cumulative"))


def _problem(series: Series, max_missing: float, min_values: int, work: str) -> str | None:
    missing, infinite, label = np.isnan(series.values), np.isinf(series.values), series.clock.label
    if infinite.any():
        return (
            f"It has an infinite value at {label(int(infinite.argmax()))}. Correct it, or list `inf` under `missing`."
        )
    if (present := int((~missing).sum())) < min_values:
        return f"It is too short: {counted(present, 'value')}, and {work} needs {min_values}."
    if missing.mean() <= max_missing:
        return None
    fix = series.advice or series.gap_advice or "Narrow `start` and `end`, or raise `max_missing`."
    start, stop = max(runs_of(missing), key=lambda run: run[1] - run[0])
    return (
        f"{missing.sum():,} of its {len(missing):,} points ({missing.mean():.0%}) are missing, over the "
        f"{max_missing:.0%} that may be filled; the longest gap runs from {label(start)} to {label(stop - 1)}. {fix}"
    )
