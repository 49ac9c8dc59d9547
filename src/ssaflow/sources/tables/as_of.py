"""A table as it stood on a past day."""

import numpy as np

from ssaflow.base.clock import DAY, Clock
from ssaflow.base.errors import InputError, counted
from ssaflow.base.validation import is_number
from ssaflow.config.model import TableFormat
from ssaflow.sources.tables.calendar import bound
from ssaflow.sources.tables.dates import Times
from ssaflow.sources.tables.observations import Observations

# Vintages are often numbered by their day, as in 20241214.
_FIRST_DAY_NUMBER = 1900_01_01
_LAST_DAY_NUMBER = 2200_01_01


def keep_as_of(found: Observations, options: TableFormat, notes: list[str]) -> None:
    """Take out the rows that were reported later, and the series that only they had."""
    cutoff = as_of_tick(found, options)
    is_later, earlier_reports = found.report_times > cutoff, found.report_times[found.report_times <= cutoff]
    if not earlier_reports.size:
        raise InputError(
            f"{found.files[0][0].name}: nothing was reported by `as_of` ({options.as_of}). The first report is of "
            f"{report_label(found, float(np.nanmin(found.report_times)))}."
        )
    notes.append(f"As of {options.as_of}: {counted(int(is_later.sum()), 'value')} reported later, and left out.")
    if options.report_time and not options.end and cutoff - earlier_reports.max() >= DAY:
        notes.append(
            f"The analysis ends with the last report until then, of {report_label(found, earlier_reports.max())}. To "
            f"count the days after it as days with no case, set `end: {options.as_of}` too."
        )
    found.keep(~is_later)
    found.forget_unused_keys()


def as_of_tick(found: Observations, options: TableFormat) -> float:
    """The end of the day that `as_of` names, in the units of the report times."""
    text = options.as_of or ""
    if found.are_reports_dated:
        return bound(Times("instant", np.zeros(0), "dates"), "as_of", text)[1]
    are_days = np.nanmin(found.report_times) > _FIRST_DAY_NUMBER and np.nanmax(found.report_times) < _LAST_DAY_NUMBER
    if are_days and len(text) == len("2024-12-14"):
        text = text.replace("-", "")
    if not is_number(text) or (are_days and float(text) < _FIRST_DAY_NUMBER):
        example = report_label(found, float(np.nanmax(found.report_times)))
        raise InputError(f"`as_of` is {options.as_of!r}, but the reports are numbered. Write a number like {example}.")
    return float(text)


def report_label(found: Observations, tick: float) -> str:
    return Clock("instant", tick // DAY * DAY, DAY).label(0) if found.are_reports_dated else f"{tick:.12g}"
