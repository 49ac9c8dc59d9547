"""The reporting triangle of a line list: what its series were after each earlier period of reports."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ssaflow.analysis.batches import positions_of_equals
from ssaflow.base.arrays import Array, Indices
from ssaflow.base.caveats import caveat
from ssaflow.base.clock import DAY, Clock
from ssaflow.base.errors import InputError, counted
from ssaflow.base.series import Series
from ssaflow.base.vintages import MAX_VINTAGES, extent, revisions_of
from ssaflow.config.model import TableFormat
from ssaflow.sources.tables.as_of import report_label
from ssaflow.sources.tables.calendar import in_months
from ssaflow.sources.tables.observations import Codes, Observations
from ssaflow.sources.tables.vintages import as_analysed

# The cells of all vintages together. A large table keeps fewer vintages.
_MAX_CELLS = 20_000_000
# But it keeps all that the nowcast learns from.
_MIN_VINTAGES = 58
_RECENT_VINTAGES = 26
# The newest onset earns a warning if it is older than this many times the oldest that the recent vintages had.
_SUSPICIOUS_SILENCE_RATIO = 2


class Cases(NamedTuple):
    """For each row: its series, its onset on the table's clock, its report, and how many cases it stands for."""

    codes: Codes
    onsets: Array
    reports: Array
    counts: Array


class _Cells(NamedTuple):
    """For each row: its place in the table, how many steps ago it was reported, and its cases."""

    rows: Indices
    columns: Indices
    ages: Indices
    counts: Array


def with_triangle(
    series: list[Series], cases: Cases, found: Observations, options: TableFormat, notes: list[str]
) -> list[Series]:
    """Vintage k holds the reports up to k periods before today, and ends k periods before today's table.

    So each vintage was drawn on the same day of its week or month as today's, and shows what such a day usually lacks.
    """
    today = [as_analysed(one, options) for one in series]
    usable = [code for code, one in enumerate(today) if len(one.values) and not one.problem]
    revised = list(series)
    for positions in positions_of_equals(today[code].clock.grid for code in usable):
        codes = [usable[at] for at in positions]
        own_clock, own_length = extent([series[code] for code in codes])
        clock, length = extent([today[code] for code in codes])
        if clock.kind != own_clock.kind and own_clock.step > DAY:
            raise InputError("`resample: month` would split the weeks of a line list, and so their reports. Remove it.")
        rows = np.full(len(series), -1)
        rows[codes] = np.arange(len(codes))
        onsets = in_months(cases.onsets) if clock.kind != own_clock.kind else cases.onsets
        columns = np.floor((onsets - clock.origin) / clock.step + 1e-6).astype(int)
        ages = _ages_of_reports(cases, found, clock, own_clock.advanced(own_length - 1))
        inside = (rows[cases.codes] >= 0) & (columns >= 0) & (columns < length)
        cells = _Cells(rows[cases.codes][inside], columns[inside], ages[inside], cases.counts[inside])
        # Before its first report, the list did not exist. Empty vintages would teach that nothing is ever in.
        count = min(length - 1, int(cells.ages.max(initial=0)), MAX_VINTAGES)
        if not (count := min(count, max(_MIN_VINTAGES, _MAX_CELLS // (len(codes) * length)))):
            continue
        tables = _vintages(cells, (len(codes), length), count)
        for code, revisions in zip(codes, revisions_of(tables, clock), strict=True):
            revised[code] = replace(series[code], revisions=revisions)
        notes.append(
            f"The last report is of {report_label(found, found.last_report)}. The delays are learnt from how the "
            f"list stood at the same point of {counted(count, 'earlier period')}."
        )
        if not options.end and not options.where and _has_stopped(cells, length):
            found.warnings[None].append(caveat("onsets_stop", time=clock.label(int(cells.columns.max()))))
    return revised


def _ages_of_reports(cases: Cases, found: Observations, clock: Clock, last: Clock) -> Indices:
    """How many whole steps of the `clock` ago each report came. Today is the last report, or else the `last` time."""
    reports, today, end = cases.reports, found.last_report, last.origin
    if clock.kind == "month":
        reports, today = in_months(reports), float(in_months(np.array(today)))
        end = end if last.kind == "month" else float(in_months(np.array(end)))
    # A week that is labelled by its last day ends after today, but by less than a step.
    today += max((end - today) // last.step * last.step if last.kind == clock.kind else end - today, 0)
    return np.floor((today - reports) / clock.step + 1e-6).astype(int)


def _vintages(cells: _Cells, shape: tuple[int, int], count: int) -> Iterator[Array]:
    """The oldest first."""
    ages = np.minimum(cells.ages, count)
    order = np.argsort(-ages, kind="stable")
    table = np.zeros(shape)
    parts = np.split(order, np.searchsorted(-ages[order], -np.arange(count, 0, -1), "right"))
    for age, new in zip(range(count, 0, -1), parts, strict=False):
        np.add.at(table, (cells.rows[new], cells.columns[new]), cells.counts[new])
        yield np.where(np.arange(shape[1]) < shape[1] - age, table, np.nan)


def _has_stopped(cells: _Cells, length: int) -> bool:
    """Whether the newest onset is far older than it was in any vintage of the time when cases still came."""
    silence = length - 1 - cells.columns.max()
    ages = [age for age in range(silence + 1, silence + 1 + _RECENT_VINTAGES) if (cells.ages >= age).any()]
    earlier = [length - 1 - age - cells.columns[cells.ages >= age].max() for age in ages]
    return len(earlier) == _RECENT_VINTAGES and silence > _SUSPICIOUS_SILENCE_RATIO * max(*earlier, 1)
