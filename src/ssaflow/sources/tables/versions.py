"""A table that dates its revisions: which rows stood when, and what its series were then."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ssaflow.analysis.batches import positions_of_equals
from ssaflow.base.arrays import Array, Indices
from ssaflow.base.clock import WEEK
from ssaflow.base.series import Series
from ssaflow.base.vintages import MAX_VINTAGES, aligned, extent, revisions_of
from ssaflow.config.model import TableFormat
from ssaflow.sources.tables.calendar import in_months
from ssaflow.sources.tables.reporting import interpreted


def point_versions(versions: Array, starts: Indices) -> tuple[Array, Indices, Indices]:
    """The distinct versions; the distinct pairs of a point and a version; and the position of each row's pair.

    The rows of a point follow each other from its start on. A pair is coded as point · (number of versions) + version.
    """
    points = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(versions)))
    dates, ranks = np.unique(versions, return_inverse=True)
    pairs, rows = np.unique(points * len(dates) + ranks, return_inverse=True)
    return dates, pairs, rows


def replaced_at(versions: Array, starts: Indices) -> Array:
    """The next version of each row's point, or infinity."""
    dates, pairs, rows = point_versions(versions, starts)
    has_next = pairs[1:] // len(dates) == pairs[:-1] // len(dates)
    return np.append(np.where(has_next, dates[pairs[1:] % len(dates)], np.inf), np.inf)[rows]


def like_the_latest(versions: Array, times: Array, period: str | None = None) -> Array:
    """One version for each earlier end of the table. Rows with no value have the time -inf.

    Where a table is updated more often than it grows, it is the one that came as long after the growth as the latest.
    Where its days are added up by the `period`, it is one for each period, which ends as far into it as the latest.
    """
    dates, ranks = np.unique(versions, return_inverse=True)
    ends = np.full(len(dates), -np.inf)
    np.maximum.at(ends, ranks, times)
    ends = np.maximum.accumulate(ends)
    wait = dates[-1] - dates[ends == ends[-1]][0]
    earlier_ends = np.unique(ends[(ends > -np.inf) & (ends < ends[-1])])
    if period:
        places = np.append(earlier_ends, ends[-1])
        places = in_months(places) if period == "month" else places / WEEK
        periods_ago = np.floor(places[-1] - places[:-1] + 1e-9)
        earlier_ends = earlier_ends[(periods_ago > 0) & (np.diff(periods_ago, append=0) < 0)]
    by_end = [dates[ends == end] for end in earlier_ends[-MAX_VINTAGES:]]
    return np.array([own[np.argmin(np.abs(own - own[0] - wait))] for own in by_end])


def as_analysed(series: Series, options: TableFormat) -> Series:
    return interpreted(series, options).with_open_period() if len(series.values) else series


def with_revisions(
    series: list[Series], earlier: Callable[[], Iterator[list[Series]]], options: TableFormat
) -> list[Series]:
    """`earlier` gives the same series in each earlier version. Their revisions are of what the options make of them."""

    today = [as_analysed(one, options) for one in series]
    revised = list(series)
    for rows in positions_of_equals(one.clock.grid for one in today):
        clock, length = extent([today[row] for row in rows])
        tables = (aligned([as_analysed(version[row], options) for row in rows], clock, length) for version in earlier())
        for row, revisions in zip(rows, revisions_of(tables, clock), strict=True):
            revised[row] = replace(series[row], revisions=revisions)
    return revised
