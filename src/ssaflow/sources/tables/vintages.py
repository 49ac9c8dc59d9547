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


def point_vintages(report_times: Array, starts: Indices) -> tuple[Array, Indices, Indices]:
    """The dates of the vintages; the distinct pairs of a point and a vintage; and the position of each row's pair.

    The rows of a point follow each other from its start on. A pair is coded as point · (number of vintages) + vintage.
    """
    points = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(report_times)))
    dates, ranks = np.unique(report_times, return_inverse=True)
    pairs, rows = np.unique(points * len(dates) + ranks, return_inverse=True)
    return dates, pairs, rows


def replaced_at(report_times: Array, starts: Indices) -> Array:
    """The next vintage of each row's point, or infinity."""
    dates, pairs, rows = point_vintages(report_times, starts)
    has_next = pairs[1:] // len(dates) == pairs[:-1] // len(dates)
    return np.append(np.where(has_next, dates[pairs[1:] % len(dates)], np.inf), np.inf)[rows]


def like_the_latest(report_times: Array, times: Array, period: str | None = None) -> Array:
    """Choose the earlier vintages that were as complete as the newest is now, one for each earlier end of the table.

    A table may be revised more often than it gains a time. Say that a week's row appears on a Wednesday and is revised
    on the Friday, and that the newest vintage is a Friday's. Then each earlier week gets its Friday's vintage.

    Parameters
    ----------
    report_times : (rows,)
        The date of each row's vintage.
    times : (rows,)
        The time that each row is of; -inf for a row with no value.
    period : {"week", "month", None}
        What `resample` adds the days up to. Each period then gets one vintage, which ends as far into that period as
        the newest does into its own.

    Returns
    -------
    (vintages,)
        The dates of the chosen vintages, the oldest first.
    """
    dates, ranks = np.unique(report_times, return_inverse=True)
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
    """`earlier` gives the same series in each earlier vintage. Their revisions are of what the options make of them."""

    today = [as_analysed(one, options) for one in series]
    revised = list(series)
    for rows in positions_of_equals(one.clock.grid for one in today):
        clock, length = extent([today[row] for row in rows])
        tables = (aligned([as_analysed(vintage[row], options) for row in rows], clock, length) for vintage in earlier())
        for row, revisions in zip(rows, revisions_of(tables, clock), strict=True):
            revised[row] = replace(series[row], revisions=revisions)
    return revised
