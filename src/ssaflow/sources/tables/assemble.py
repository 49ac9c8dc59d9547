"""From a table's cells to series on a regular clock, NaN where the table has no value."""

import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ssaflow.base import limits
from ssaflow.base.arrays import Array, Indices
from ssaflow.base.caveats import caveat
from ssaflow.base.clock import DAY, Clock
from ssaflow.base.errors import InputError, counted
from ssaflow.base.series import Series
from ssaflow.config.model import TableFormat
from ssaflow.sources.tables import calendar, vintages
from ssaflow.sources.tables.dates import LabelError, Times
from ssaflow.sources.tables.dating_checks import refuse_wrong_dating
from ssaflow.sources.tables.observations import Codes, Key, Observations
from ssaflow.sources.tables.populations import populations_in_column
from ssaflow.sources.tables.repeats import repeat_error
from ssaflow.sources.tables.spans import Span, table_span
from ssaflow.sources.tables.triangle import Cases, with_triangle

_MIN_FOR_A_STEP = 8


@dataclass(frozen=True, eq=False)
class _Points:
    """Sorted by series and time. `entries` says where each stands among the observations."""

    entries: Indices
    codes: Codes
    ticks: Array
    values: Array

    def taken(self, which: np.ndarray) -> "_Points":
        return _Points(self.entries[which], self.codes[which], self.ticks[which], self.values[which])

    @property
    def starts(self) -> Indices:
        """The first of each run of points with one series and time."""
        repeats = (self.codes[1:] == self.codes[:-1]) & (self.ticks[1:] == self.ticks[:-1])
        return np.flatnonzero(np.concatenate([[True], ~repeats]))


def assemble(found: Observations, times: Times, options: TableFormat, notes: list[str]) -> list[Series]:
    points, clock = _sorted_points(found, times, options)
    series = _latest_series(points, clock, found, times, options, notes)
    populations = populations_in_column(found, points.entries, points.starts, options)
    return [
        replace(one, population=population).with_warnings(*found.warnings[key], *found.warnings[None])
        for one, key, population in zip(series, found.keys, populations, strict=True)
    ]


def _latest_series(
    points: _Points, clock: Clock, found: Observations, times: Times, options: TableFormat, notes: list[str]
) -> list[Series]:
    """With their revisions, if the table says when each row was reported."""
    span = table_span(found, times, points.ticks, clock, options, notes) if options.absent_is_zero else None
    if not len(found.report_times):
        return _series(points, clock, span, found, times, options, notes)
    issued = found.report_times[points.entries]
    refuse_wrong_dating(found, points.entries, points.starts, options)
    if options.report_time:
        series = _series(points, clock, span, found, times, options, notes)
        return with_triangle(series, Cases(points.codes, points.ticks, issued, points.values), found, options, notes)
    replaced = vintages.replaced_at(issued, points.starts)
    notes.append(f"{counted(int(np.isfinite(replaced).sum()), 'value')} gave way to a later revision.")
    series = _series(points.taken(replaced == np.inf), clock, span, found, times, options, notes)
    period = options.resample if clock.kind == "instant" else None
    dates = vintages.like_the_latest(issued, np.where(np.isnan(points.values), -np.inf, points.ticks), period)
    if not (len(dates) and np.isfinite(replaced).any()):
        return series
    if not calendar.within(times, None, options.end)[1].all():
        notes.append(
            "`end` leaves out later rows but not later revisions, so nothing is corrected for late reports. For the "
            "table as it stood on a past day, set `as_of`."
        )
        return series
    notes.append(f"Late reports are learnt from {counted(len(dates), 'earlier vintage')} of the table.")

    def earlier() -> Iterator[list[Series]]:
        for date in dates:
            stood = points.taken((issued <= date) & (date < replaced))
            try:
                yield _series(stood, clock, span and (span[0], stood.ticks.max()), found, times, options, [])
            except InputError:
                # A fault that has since been corrected must not stop today's analysis.
                yield [one.without_values() for one in series]

    return vintages.with_revisions(series, earlier, options)


def _series(
    points: _Points,
    clock: Clock,
    span: Span | None,
    found: Observations,
    times: Times,
    options: TableFormat,
    notes: list[str],
) -> list[Series]:
    """Where no row means no case, each series lasts for the table's `span`."""
    names = _names(list(found.keys))
    points, uneven = _one_a_time(points, found, names, options)
    found.refuse_if_cut_short()
    step, positions = _positions(points, found, clock, options)
    clock = (
        replace(clock, kind="second", step=options.seconds_per_row)
        if options.seconds_per_row
        else replace(clock, step=step)
    )
    notes.append(f"Times were read as {times.reading}, with a step of {clock.describe_step()}.")

    grid, layout, _ = found.files[0]
    key_names = [grid.header[i] or f"column {i + 1}" for i in layout.by]
    several = len({quantity for _, quantity in found.keys}) > 1
    bounds = np.searchsorted(points.codes, np.arange(len(names) + 1))
    if span and len(names) * (span[1] - span[0]) / step > limits.TABLE_POINTS:
        raise InputError(
            f"{grid.name}: with its zeros, the table has over {limits.TABLE_POINTS:,} points. Narrow `start` and `end`."
        )
    series = []
    for code, (name, (cells, quantity)) in enumerate(zip(names, found.keys, strict=True)):
        keys = dict(zip(key_names, cells, strict=True))
        if several or not cells:
            keys["variable"] = quantity
        rows = slice(bounds[code], bounds[code + 1])
        is_empty = rows.start == rows.stop
        if is_empty and (not span or options.cumulative):
            series.append(Series.unusable(name, quantity, "It has no rows between `start` and `end`.", keys=keys))
            continue
        # A series of nothing but zeros takes its grid from any row of the table.
        first, last = points.ticks[[0, 0] if is_empty else [rows.start, rows.stop - 1]].tolist()
        before, after = (int(gap / step + 1e-6) for gap in (first - span[0], span[1] - last)) if span else (0, 0)
        places = before + positions[rows] - positions[rows][:1]
        if (length := places.max(initial=before) + 1 + after) > limits.SERIES_LENGTH:
            problem = f"It spans {length:,} steps; the limit is {limits.SERIES_LENGTH:,}. Check its times."
            series.append(Series.unusable(name, quantity, problem, keys=keys))
            continue
        values = np.full(length, 0.0 if options.absent_is_zero and not options.cumulative else np.nan)
        values[places] = points.values[rows]
        warnings = (caveat("uneven_rows"),)
        own_clock = replace(clock, origin=first).advanced(-before)
        series.append(Series(name, quantity, own_clock, values, warnings=warnings if code in uneven else (), keys=keys))
    return series


def _sorted_points(found: Observations, times: Times, options: TableFormat) -> tuple[_Points, Clock]:
    entries = _in_range(found, times, options)
    codes, labels = found.series[entries], found.times[entries]
    gaps = np.diff(times.ticks[labels])
    gaps = gaps[(codes[1:] == codes[:-1]) & (gaps > 0)]
    # A few dates may all fall on one weekday by chance. Those beyond `start` and `end` then help to find the step.
    telling = np.unique(labels)
    if options.absent_is_zero and len(telling) < _MIN_FOR_A_STEP:
        telling = np.arange(len(times.ticks))
    if options.absent_is_zero:
        # Rare events lie far apart in each series, but not in the whole table.
        gaps = np.diff(np.unique(times.ticks[telling]))
    step = options.step
    if options.absent_is_zero and options.resample and len(gaps) < _MIN_FOR_A_STEP - 1 and times.kind == "instant":
        step = step or (None if times.natural_step else "day")
    clock, by_label = calendar.coarsen(times, float(np.median(gaps)) if len(gaps) else 0.0, step)
    ticks = by_label[labels]
    del gaps, labels
    if ((np.diff(ticks) < 0) & (codes[1:] == codes[:-1])).any():
        # Clocks that go back in autumn: wall time and true time are in different orders.
        order = np.lexsort((ticks, codes))
        entries, ticks = entries[order], ticks[order]
    if options.absent_is_zero and not clock.step and (ticks % 1 == 0).all():
        clock = replace(clock, step=calendar.finest_step(np.diff(np.unique(by_label[telling]))))
    return _Points(entries, codes, ticks, found.values[entries]), clock


def _in_range(found: Observations, times: Times, options: TableFormat) -> Indices:
    """The entries between `start` and `end`, sorted by series and time."""
    late_enough, early_enough = calendar.within(times, options.start, options.end)
    wanted = late_enough & early_enough
    if not wanted.any():
        labels = [" ".join(label) for label in found.labels] if any(found.labels) else times.ticks.tolist()
        raise InputError(
            f"{found.files[0][0].name}: no time lies between `start` and `end`. "
            f"The table runs from {labels[np.argmin(times.ticks)]} to {labels[np.argmax(times.ticks)]}."
        )
    if options.cumulative and not late_enough.all():
        # The first difference needs the total before it.
        wanted |= times.ticks == times.ticks[~late_enough].max()
    entries = np.flatnonzero(wanted[found.times])
    places = np.unique(times.ticks, return_inverse=True)[1]
    sort_keys = found.series[entries].astype(np.int64) * len(places) + places[found.times[entries]]
    return entries[np.argsort(sort_keys, kind="stable")]


def _one_a_time(
    points: _Points, found: Observations, names: list[str], options: TableFormat
) -> tuple[_Points, set[int]]:
    """Rows of one series and time are added up, or refused. Also returns the series whose sums have uneven parts."""
    starts = points.starts
    if len(starts) == len(points.codes):
        return points, set()
    sizes = np.diff(starts, append=len(points.codes))
    if not options.adds_rows:
        first = starts[np.argmax(sizes > 1)]
        raise repeat_error(
            found, int(points.entries[first]), int(points.entries[first + 1]), names[points.codes[first]]
        )
    # Summing in the order of size makes the rounding independent of the order of rows.
    sums = np.add.reduceat(points.values[np.lexsort((points.values, points.ticks, points.codes))], starts)
    points = replace(points.taken(starts), values=sums)
    if options.absent_is_zero:
        return points, set()
    return points, set(points.codes[1:][(points.codes[1:] == points.codes[:-1]) & (sizes[1:] != sizes[:-1])].tolist())


def _positions(points: _Points, found: Observations, clock: Clock, options: TableFormat) -> tuple[float, Indices]:
    """The step, and each point's count of steps from the table's first point, with the series end to end."""
    follows = np.flatnonzero(points.codes[1:] == points.codes[:-1]) + 1
    gaps = points.ticks[follows] - points.ticks[follows - 1]
    if options.batches and not clock.step and len(gaps) and (gaps % 1 == 0).all():
        clock = replace(clock, step=calendar.finest_step(gaps))
    if options.resample and not clock.step and calendar.are_uneven_days(gaps, clock):
        clock = replace(clock, step=DAY)
    try:
        step, counts = calendar.count_steps(gaps, clock)
    except LabelError as error:
        raise InputError(f"{found.where(int(points.entries[follows[error.index]]))} {error}.") from None
    positions = np.zeros(len(points.codes), int)
    positions[follows] = counts
    np.cumsum(positions, out=positions)
    if positions[-1] > limits.TABLE_POINTS:
        longest = int(points.entries[follows[np.argmax(counts)]])
        raise InputError(
            f"{found.where(longest)} leaves a gap of {counts.max():,} steps, and the table spans over "
            f"{limits.TABLE_POINTS:,} points, the limit. Correct the time, or narrow `start` and `end`."
        )
    return step, positions


def _names(keys: list[Key]) -> list[str]:
    """The `by` cells, then the value column's name if there are several."""
    several = len({quantity for _, quantity in keys}) > 1
    parts = [(*cells, quantity) if several or not cells else cells for cells, quantity in keys]
    names = [" / ".join(filter(None, cells)) or "(empty)" for cells in parts]
    counts = Counter(names)
    return [
        name if counts[name] == 1 else json.dumps(cells, ensure_ascii=False)
        for name, cells in zip(names, parts, strict=True)
    ]
