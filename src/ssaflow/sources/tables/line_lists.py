"""The dates of a line list: how far the file reaches, and rows whose dates are missing or cannot be right."""

from dataclasses import replace

import numpy as np

from ssaflow.base.arrays import Array, Mask
from ssaflow.base.clock import DAY, WEEK
from ssaflow.base.errors import InputError
from ssaflow.config.model import TableFormat
from ssaflow.sources.tables.as_of import as_of_tick, report_label
from ssaflow.sources.tables.calendar import in_seconds
from ssaflow.sources.tables.cells import clean, is_missing, is_typed
from ssaflow.sources.tables.dates import LabelError, Times, parse_times
from ssaflow.sources.tables.dating_checks import warn_of_unused_reports
from ssaflow.sources.tables.observations import Observations
from ssaflow.sources.tables.report_times import parse_report_times

# The last report is taken for mistyped if it follows the last onset by more than this number of days,
_MAX_SILENCE_DAYS = 90
# and also by more than this multiple of a long delay.
_MAX_SILENCE_IN_DELAYS = 3
_LONG_DELAY_QUANTILE = 0.99
_MIN_FOR_WEEKS = 4


def settle_line_list(found: Observations, times: Times, options: TableFormat, notes: list[str]) -> Times:
    """Gives each row a report between its onset and the last report, or takes it out. Each such row is named."""
    if times.kind == "instant" and (options.report_time or options.resample) and not options.step:
        times = replace(times, ticks=times.ticks // DAY * DAY, offsets=0.0)
    _read_span_of_file(found, times, options)
    if not options.report_time:
        if not options.latest:
            warn_of_unused_reports(found, options)
        return times
    if (times.kind != "number") != found.are_reports_dated:
        raise InputError(
            f"{found.files[0][0].name}: of `time` and `report_time`, one holds dates and the other plain numbers. "
            "Write both alike, or set `time_format`."
        )
    # A week may be labelled by its last day, which then lies after some of its reports.
    slack = WEEK - DAY if _are_weeks(times, options) else 0
    if options.as_of:
        is_later = np.isnan(found.report_times) & (_onsets(found, times) - slack > as_of_tick(found, options))
        if is_later.any():
            times = _without(found, times, is_later)
            found.forget_unused_keys()
    _refuse_swapped_columns(found, _onsets(found, times) - slack, options)
    today = found.last_report = max(found.last_report, float(np.nanmax(found.report_times)))
    if (is_ahead := _onsets(found, times) - slack > today).any():
        found.name_rows(is_ahead, "rows_after_last_report", notes)
        times = _without(found, times, is_ahead)
    onsets = _onsets(found, times)
    is_early = found.report_times < onsets - slack
    found.name_rows(is_early, "rows_reported_before_onset", notes)
    found.report_times = np.where(is_early, np.minimum(onsets, today), found.report_times)
    _borrow_delays(found, onsets, notes)
    if not options.end and found.are_reports_dated:
        _refuse_stray_report(found, onsets)
    return times


def _read_span_of_file(found: Observations, times: Times, options: TableFormat) -> None:
    """A stratum with no case of late has zeros up to the file's end. A fault in rows that are not used is no error."""
    grid, layout, _ = found.files[0]
    rows = [tuple(map(clean, row)) for row in sorted(found.all_dates)]
    rows = [row for row in rows if all(is_typed(cell) and not is_missing(cell, options.missing) for cell in row)]
    if not rows:
        return
    context = " ".join(grid.header)
    try:
        onsets = parse_times([row[0] for row in rows], grid.header[layout.time[0]], options.time_format, context)
        reports = in_seconds(onsets)
        if layout.report_time is not None:
            reports = parse_report_times([row[1] for row in rows], grid.header[layout.report_time], options, context)[0]
    except LabelError:
        return
    are_days = times.kind == "instant" and not (times.ticks % DAY).any()
    ticks = in_seconds(onsets) // DAY * DAY if are_days else in_seconds(onsets)
    is_known = (reports >= ticks) & (reports <= (as_of_tick(found, options) if options.as_of else np.inf))
    if onsets.kind == times.kind and is_known.any():
        found.all_times = np.unique(ticks[is_known])
        longest = _MAX_SILENCE_DAYS * DAY if times.kind != "number" else np.inf
        found.last_report = float(reports[is_known & (reports <= found.all_times[-1] + longest)].max(initial=-np.inf))


def _onsets(found: Observations, times: Times) -> Array:
    return in_seconds(times)[found.times]


def _are_weeks(times: Times, options: TableFormat) -> bool:
    ticks = np.unique(times.ticks)
    on_one_weekday = len(ticks) >= _MIN_FOR_WEEKS and not (np.diff(ticks) % WEEK).any()
    return times.kind == "instant" and (options.step == "week" or on_one_weekday)


def _without(found: Observations, times: Times, unwanted: Mask) -> Times:
    used = np.unique(found.times[~unwanted])
    found.keep(~unwanted)
    offsets = times.offsets[used] if isinstance(times.offsets, np.ndarray) else times.offsets
    return replace(times, ticks=times.ticks[used], offsets=offsets)


def _refuse_swapped_columns(found: Observations, onsets: Array, options: TableFormat) -> None:
    name = found.files[0][0].name
    if np.isnan(found.report_times).all():
        raise InputError(f"{name}: no row has both a time and a date of report. Check `time` and `report_time`.")
    early, late = int(np.sum(found.report_times < onsets)), int(np.sum(found.report_times > onsets))
    if early > late:
        raise InputError(
            f"{name}: in {early:,} of {len(onsets):,} rows, {options.report_time!r} lies before the time. `time` is "
            "the onset, and `report_time` the later date: swap them, or check `time_format`."
        )


def _borrow_delays(found: Observations, onsets: Array, notes: list[str]) -> None:
    """A row with no report gets the delay of one with a near onset. Those that share an onset get a spread of them."""
    is_unreported = np.isnan(found.report_times)
    if not is_unreported.any():
        return
    found.name_rows(is_unreported, "rows_without_report_date", notes)
    known = np.flatnonzero(~is_unreported)
    known = known[np.lexsort((found.report_times[known], onsets[known]))]
    days, firsts, sizes = np.unique(onsets[known], return_index=True, return_counts=True)
    missing = np.flatnonzero(is_unreported)
    missing = missing[
        np.lexsort((np.argsort(np.argsort(list(map(str, found.keys))))[found.series[missing]], onsets[missing]))
    ]
    _, own_firsts, own_days, own_sizes = np.unique(
        onsets[missing], return_index=True, return_inverse=True, return_counts=True
    )
    quantiles = (np.arange(len(missing)) - own_firsts[own_days] + 0.5) / own_sizes[own_days]
    nearest = np.rint(np.interp(onsets[missing], days, np.arange(len(days)))).astype(int)
    lenders = known[firsts[nearest] + (quantiles * sizes[nearest]).astype(int)]
    reports = onsets[missing] + found.report_times[lenders] - onsets[lenders]
    found.report_times[missing] = np.minimum(reports, found.last_report)


def _refuse_stray_report(found: Observations, onsets: Array) -> None:
    """The last report sets the end of the table, so a mistyped one would add a long run of zeros."""
    last = int(np.argmax(found.report_times))
    long_delay = np.quantile(found.report_times - onsets, _LONG_DELAY_QUANTILE, method="lower")
    last_onset = max(onsets.max(), found.all_times.max(initial=-np.inf))
    if found.report_times[last] - last_onset > max(_MAX_SILENCE_DAYS * DAY, _MAX_SILENCE_IN_DELAYS * long_delay):
        grid, _, line = found.place(last)
        raise InputError(
            f"{grid.name}, line {line}: the report of {report_label(found, found.report_times[last])} comes long "
            f"after the last onset, {report_label(found, last_onset)}. Correct it; or, if it is right, set `end` "
            "to the last day that the list covers."
        )
