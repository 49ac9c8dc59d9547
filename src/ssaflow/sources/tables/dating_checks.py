"""Whether `latest` and `report_time` fit the table. The wrong one, or neither, would lose or invent cases."""

import numpy as np

from ssaflow.base.arrays import Array, Indices
from ssaflow.base.caveats import caveat
from ssaflow.base.errors import InputError
from ssaflow.config.model import TableFormat
from ssaflow.sources.tables.cells import kind_of
from ssaflow.sources.tables.dates import LabelError, parse_times
from ssaflow.sources.tables.observations import Observations
from ssaflow.sources.tables.vintages import point_vintages

# In vintages, more than this share of the counts come again, and no lower.
_LASTING_SHARE = 0.8
# In a younger line list, the reports of each onset may all still be growing.
_MIN_POINTS = 20
# Of a column of reports, at least this share is no earlier than the onset.
_LATER_SHARE = 0.9


def refuse_wrong_dating(found: Observations, entries: Indices, starts: Indices, options: TableFormat) -> None:
    """`entries` are sorted by series and time, and a point begins at each of the `starts`."""
    would_lose = options.latest and options.counts_rows
    would_repeat = options.report_time and not options.aggregate and len(starts) >= _MIN_POINTS
    if not (would_lose or would_repeat):
        return
    name = found.files[0][0].name
    are_vintages = _are_vintages(found.report_times[entries], found.values[entries], starts, options.counts_rows)
    if would_lose and are_vintages is False:
        raise InputError(
            f"{name}: `latest: {options.latest}` would keep only the last cases reported for each time, and lose the "
            f"others. For a line list, set `report_time: {options.latest}` in its place."
        )
    if would_repeat and are_vintages:
        counting = ", and `aggregate: count`" if options.counts_rows else ""
        raise InputError(
            f"{name}: each {options.report_time!r} seems to repeat the counts of the one before, which `report_time` "
            f"would add up. For vintages, set `latest: {options.report_time}` in its place{counting}. If each row does "
            f"hold new cases, keep it, and add `aggregate: {'sum' if options.value else 'count'}`."
        )


def _are_vintages(report_times: Array, values: Array, starts: Indices, must_be_whole: bool) -> bool | None:
    """Whether later reports repeat the cases of earlier ones. None if no point has several.

    Whole copies repeat each count in the very next vintage. A file of changes gives higher ones at any later time.
    """
    dates, pairs, rows = point_vintages(report_times, starts)
    sums = np.bincount(rows, np.nan_to_num(values))
    comes_again = (np.diff(pairs // len(dates)) == 0) & (sums[:-1] > 0)
    if not comes_again.any():
        return None
    could_last = np.sum((pairs % len(dates) < len(dates) - 1) & (sums > 0))
    are_copies = np.sum(comes_again & (np.diff(pairs) == 1) & (np.diff(sums) >= 0)) > _LASTING_SHARE * could_last
    are_changes = np.sum(comes_again & (np.diff(sums) > 0)) > _LASTING_SHARE * comes_again.sum()
    return bool(are_copies or (are_changes and not must_be_whole))


def warn_of_unused_reports(found: Observations, options: TableFormat) -> None:
    """If the first rows of a line list have another column of dates, and these follow the time."""
    grid, layout, _ = found.files[0]
    if len(layout.time) != 1:
        return
    (time,) = layout.time
    for column in sorted(set(range(len(grid.header))) - {time, *layout.by}):
        pairs = [(row[time].strip(), row[column].strip()) for row in grid.sample if len(row) > max(column, time)]
        cells = [cell for pair in pairs if set(map(kind_of, pair)) == {"date"} for cell in pair]
        try:
            ticks = parse_times(cells, "date", options.time_format).ticks if cells else np.zeros(2)
        except LabelError:
            continue
        delays, title = ticks[1::2] - ticks[::2], grid.header[column]
        if np.mean(delays >= 0) >= _LATER_SHARE and (delays > 0).any():
            found.warnings[None].append(caveat("unused_report_date", time=grid.header[time], later=title))
            return
