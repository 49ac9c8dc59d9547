"""A series that is reported for only a part of each year, as one series for each season."""

from dataclasses import replace

import numpy as np

from ssaflow.base.arrays import runs_of
from ssaflow.base.series import Series
from ssaflow.sources.tables.reporting import zeros_seem_absent

_MIN_BREAK_DAYS = 42
_YEAR_DAYS = 365.25
_SLACK_DAYS = 70


def by_season(series: Series, max_missing: float) -> list[Series]:
    """The series itself, unless it has too many gaps to fill, and these are breaks that come back each year."""
    present = np.flatnonzero(~np.isnan(series.values))
    if series.clock.kind not in ("instant", "month") or len(present) < 2:
        return [series]
    if 1 - len(present) / (present[-1] - present[0] + 1) <= max_missing or zeros_seem_absent(series.values):
        return [series]
    dates = series.clock.times(len(series.values)).astype("M8[D]")
    days = dates.astype(int)
    in_season = np.ones(len(days), bool)
    for start, stop in runs_of(np.isnan(series.values)):
        if start == 0 or stop == len(days) or (stop - start > 1 and days[stop] - days[start] >= _MIN_BREAK_DAYS):
            in_season[start:stop] = False
    seasons = runs_of(in_season)
    if len(seasons) < 2 or not any(_is_yearly(days[edges]) for edges in (np.array(seasons) - [0, 1]).T):
        return [series]
    labels = [_label(dates[start], dates[stop - 1]) for start, stop in seasons]
    labels = [
        str(dates[start]) if labels.count(label) > 1 else label
        for label, (start, _) in zip(labels, seasons, strict=True)
    ]
    key = "season" if "season" not in series.keys else "reporting_season"
    return [
        replace(
            series,
            name=f"{series.name} / {label}",
            values=series.values[start:stop],
            clock=series.clock.advanced(start),
            keys=series.keys | {key: label},
            open_count=series.open_count if stop == len(series.values) else None,
        )
        for label, (start, stop) in zip(labels, seasons, strict=True)
    ]


def _is_yearly(days: np.ndarray) -> bool:
    """Whether at least half of these days lie about a whole number of years after the one before."""
    years = np.diff(days) / _YEAR_DAYS
    return bool(np.mean(np.abs(years - np.maximum(np.round(years), 1)) * _YEAR_DAYS <= _SLACK_DAYS) >= 0.5)


def _label(first: np.datetime64, last: np.datetime64) -> str:
    start, end = (str(day.astype("M8[Y]")) for day in (first, last))
    return start if start == end else f"{start}-{end}"
