"""Reading the column that says when each row was reported."""

import numpy as np

from ssaflow.base.arrays import Array
from ssaflow.base.clock import DAY
from ssaflow.config.model import TableFormat
from ssaflow.sources.tables.calendar import in_seconds
from ssaflow.sources.tables.cells import is_missing
from ssaflow.sources.tables.dates import LabelError, Times, parse_times


def parse_report_times(cells: list[str], title: str, options: TableFormat, context: str) -> tuple[Array, bool]:
    """A tick for each cell, and whether these are seconds since 1970 or plain numbers.

    A line list's reports are whole days, and NaN where missing. `context` holds all the table's column names.
    """
    order = options.time_format if options.time_format in ("day-first", "month-first") else None
    if not options.report_time:
        times = parse_times(cells, title, "number" if all(cell.isdigit() for cell in cells) else order)
        return in_seconds(times), times.kind != "number"
    ticks = np.full(len(cells), np.nan)
    dated = [index for index, cell in enumerate(cells) if not is_missing(cell, options.missing)]
    if not dated:
        raise LabelError(0, "is no date, nor is any other cell of the column. Name another column")
    try:
        times = _in_either_format([cells[index] for index in dated], title, options.time_format, order, context)
    except LabelError as error:
        error.index = dated[error.index]
        raise
    ticks[dated] = times.ticks if times.kind == "number" else in_seconds(times) // DAY * DAY
    return ticks, times.kind != "number"


def _in_either_format(cells: list[str], title: str, time_format: str | None, order: str | None, context: str) -> Times:
    """Reports are mostly written as the onsets are, but may be days where those are weeks."""
    try:
        return parse_times(cells, title, time_format, context)
    except LabelError as error:
        if error.index or time_format == order:
            raise
    return parse_times(cells, title, order, context)
