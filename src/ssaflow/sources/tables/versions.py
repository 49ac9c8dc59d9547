"""A table that dates its revisions: which rows stood when, and what its series were then."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ssaflow.analysis.batches import positions_of_equals
from ssaflow.base.arrays import Array, Indices
from ssaflow.base.series import Series
from ssaflow.base.vintages import MOST_VINTAGES, aligned, extent, revisions_of
from ssaflow.config.model import TableFormat
from ssaflow.sources.tables.reporting import interpreted


def replaced_at(versions: Array, starts: Indices) -> Array:
    """The next version of each row's point, or infinity. The rows of a point follow each other from its start on."""
    points = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(versions)))
    dates, ranks = np.unique(versions, return_inverse=True)
    pairs, rows = np.unique(points * len(dates) + ranks, return_inverse=True)
    has_next = pairs[1:] // len(dates) == pairs[:-1] // len(dates)
    return np.append(np.where(has_next, dates[pairs[1:] % len(dates)], np.inf), np.inf)[rows]


def like_the_latest(versions: Array, times: Array) -> Array:
    """One version for each earlier end of the table. Rows with no value have the time -inf.

    Where a table is updated more often than it grows, it is the one that came as long after the growth as the latest.
    """
    dates, ranks = np.unique(versions, return_inverse=True)
    ends = np.full(len(dates), -np.inf)
    np.maximum.at(ends, ranks, times)
    ends = np.maximum.accumulate(ends)
    wait = dates[-1] - dates[ends == ends[-1]][0]
    earlier_ends = np.unique(ends[(ends > -np.inf) & (ends < ends[-1])])[-MOST_VINTAGES:]
    by_end = [dates[ends == end] for end in earlier_ends]
    return np.array([own[np.argmin(np.abs(own - own[0] - wait))] for own in by_end])


def with_revisions(
    series: list[Series], earlier: Callable[[], Iterator[list[Series]]], options: TableFormat
) -> list[Series]:
    """`earlier` gives the same series in each earlier version. Their revisions are of what the options make of them."""

    def as_analysed(one: Series) -> Series:
        return interpreted(one, options, []) if len(one.values) else one

    today = list(map(as_analysed, series))
    revised = list(series)
    for rows in positions_of_equals(one.clock.grid for one in today):
        clock, length = extent([today[row] for row in rows])
        tables = (aligned([as_analysed(version[row]) for row in rows], clock, length) for version in earlier())
        for row, revisions in zip(rows, revisions_of(tables, clock), strict=True):
            revised[row] = replace(series[row], revisions=revisions)
    return revised
