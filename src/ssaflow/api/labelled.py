"""From an array or a pandas object to regular series, with the index that results go back on."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ssaflow.api.indexes import dates_of, with_readable_index
from ssaflow.base import limits
from ssaflow.base.arrays import Array, Indices
from ssaflow.base.clock import STEPS, Clock
from ssaflow.base.errors import InputError
from ssaflow.base.series import Scan, Series
from ssaflow.sources.fmri.filtering import filter_warning, kept_band
from ssaflow.sources.tables import calendar
from ssaflow.sources.tables.dates import LabelError, Times
from ssaflow.ssa.arguments import as_numbers


@dataclass(frozen=True, eq=False)
class Labelled:
    """`index` is None for an array, and `columns` is None for a single series."""

    series: list[Series]
    index: pd.Index | None
    columns: pd.Index | None
    name: Any = None
    # The positions that results are given for, where that is not all of them.
    rows: Indices | None = None

    @property
    def length(self) -> int:
        return len(self.series[0].values)

    def shaped(self, values: list[Array], index: pd.Index | None = None) -> Any:
        """An array for each series, as the kind of object that came in; on another `index` if one is given."""
        if self.index is None:
            return values[0] if self.columns is None else np.column_stack(values)
        if index is None:
            rows = slice(None) if self.rows is None else self.rows
            index, values = self.index[rows], [column[rows] for column in values]
        if self.columns is None:
            return pd.Series(values[0], index, name=self.name)
        return pd.DataFrame(np.column_stack(values), index, self.columns)

    def padded(self, arrays: list[Any]) -> Any:
        """As `shaped`, and back at full length: the analysis trims missing ends."""
        padded: list[Array] = []
        for series, values in zip(self.series, arrays, strict=True):
            start = int(np.argmax(~np.isnan(series.values)))
            padded.append(np.full(self.length, np.nan))
            padded[-1][start : start + len(values)] = values
        return self.shaped(padded)

    def each(self, values: list[Any]) -> Any:
        """Anything else that each series has one of: itself for a single series, else by column."""
        return values[0] if self.columns is None else dict(zip(self.columns, values, strict=True))


def labelled(x: Any, seconds_per_row: float | None = None) -> Labelled:
    x = with_readable_index(x)
    is_pandas = isinstance(x, pd.Series | pd.DataFrame)
    values = as_numbers(_without_pandas_gaps(x) if is_pandas else x)
    if values.ndim not in (1, 2) or not values.size:
        raise InputError(f"Give a series, or a table with a column for each; this has the shape {values.shape}.")
    columns = None if values.ndim == 1 else x.columns if is_pandas else pd.RangeIndex(values.shape[1])
    if columns is not None and columns.has_duplicates:
        raise InputError(f"Two columns are called {columns[columns.duplicated()][0]!r}. Rename one.")
    values, index, clock = values.reshape(len(values), -1), x.index if is_pandas else None, STEPS
    rows = None
    if index is not None and (dates := dates_of(index)) is not None:
        if seconds_per_row is not None:
            raise InputError("The series has dates of its own. Leave out `seconds_per_row`.")
        values, index, clock = _on_calendar(values, index, dates)
    elif index is not None and (positions := _positions_of(index)) is not None:
        # Bare row numbers with holes are what filtering a frame leaves, and results must fit back into that frame.
        are_times = index.name is not None or index.dtype.kind == "f" or 1800 <= index[0] <= index[-1] <= 2200
        values, index = _spread_out(values, positions), _with_holes_filled(index, positions)
        rows = None if are_times else positions
    if seconds_per_row is not None:
        if not 0 < seconds_per_row < np.inf:
            raise InputError(f"seconds_per_row is {seconds_per_row}, but must be positive.")
        clock = Clock("second", 0.0, float(seconds_per_row))
    name = x.name if isinstance(x, pd.Series) else None
    names = [str("series" if name is None else name)] if columns is None else list(map(str, columns))
    series = [Series(title, title, clock, column) for title, column in zip(names, values.T.copy(), strict=True)]
    if seconds_per_row is not None and (band := kept_band(values)):
        series = [replace(one, scan=Scan(band=band), warnings=(filter_warning(band, clock),)) for one in series]
    return Labelled(series, index, columns, name, rows)


def continued(index: pd.Index, clock: Clock, start: int, count: int) -> pd.Index:
    """The labels of `count` steps from position `start` on, which may lie past the index's end."""
    if isinstance(index, pd.PeriodIndex):
        step = (index[1] - index[0]).n if len(index) > 1 else 1
        ordinals = index[0].ordinal + step * np.arange(start, start + count)
        return pd.PeriodIndex.from_ordinals(ordinals, freq=index.freq, name=index.name)
    # After `tz_convert`, an index may keep a frequency that its local dates no longer follow.
    if isinstance(index, pd.DatetimeIndex) and index.freq is not None and index.freq.is_on_offset(index[0]):
        return pd.date_range(index[0], periods=start + count, freq=index.freq, name=index.name)[start:]
    if isinstance(index, pd.DatetimeIndex):
        return _stamps(clock.advanced(start), count, index)
    positions, counts = np.arange(start, start + count), _steps_between(index)
    if counts is None or (counts > 1).any():
        return pd.Index(positions, name=index.name)
    return pd.Index(_numbers_at(positions, index, len(index) - 1), name=index.name)


def _steps_between(index: pd.Index) -> Indices | None:
    """How many steps lie between the neighbours in an index of numbers; None if it keeps to no step."""
    if index.dtype.kind not in "iuf" or len(index) < 2:
        return None
    gaps = np.diff(index.to_numpy(float)) * (1 if index[-1] > index[0] else -1)
    try:
        return calendar.count_steps(gaps, Clock("number", 0, 0))[1] if (gaps > 0).all() else None
    except LabelError:
        return None


# With more holes than this, the numbers are taken for mere labels.
_MAX_HOLES = 0.2


def _positions_of(index: pd.Index) -> Indices | None:
    """Where the rows belong, in an index of numbers that has a few holes."""
    counts = _steps_between(index)
    if counts is None or not 0 < 1 - len(index) / (counts.sum() + 1) <= _MAX_HOLES:
        return None
    return np.concatenate([[0], np.cumsum(counts)])


def _numbers_at(positions: Indices, index: pd.Index, last_position: int) -> np.ndarray:
    numbers = index.to_numpy(float if index.dtype.kind == "f" else int)
    span = numbers[-1] - numbers[0]
    return numbers[0] + positions * (span / last_position if index.dtype.kind == "f" else span // last_position)


def _with_holes_filled(index: pd.Index, positions: Indices) -> pd.Index:
    numbers = _numbers_at(np.arange(positions[-1] + 1), index, positions[-1])
    numbers[positions] = index
    return pd.Index(numbers, name=index.name)


def _spread_out(values: Array, positions: Indices) -> Array:
    regular = np.full((positions[-1] + 1, values.shape[1]), np.nan)
    regular[positions] = values
    return regular


def _without_pandas_gaps(x: pd.Series | pd.DataFrame) -> Array:
    for name, dtype in (x.dtypes if isinstance(x, pd.DataFrame) else {x.name: x.dtype}).items():
        if dtype.kind in "Mmc":
            raise InputError(f"The column {name!r} does not hold real numbers. Drop it, or make it the index.")
    try:
        return x.astype(float).to_numpy()
    except (TypeError, ValueError) as error:
        raise InputError(f"The series must hold real numbers: {error}. Put dates into the index.") from None


def _on_calendar(values: Array, index: pd.Index, dates: pd.DatetimeIndex) -> tuple[Array, pd.Index, Clock]:
    """Sorted, and with NaN at the dates that are missing."""
    if dates.hasnans:
        raise InputError(f"Row {np.argmax(dates.isna()) + 1} has no date. Fill it in, or drop the row.")
    if isinstance(dates.freq, pd.offsets.BusinessDay) and dates.is_monotonic_increasing:
        # Weekends are no gaps in a series that says it has none.
        return values, index, STEPS
    if not dates.is_monotonic_increasing:
        order = dates.argsort()
        values, index, dates = values[order], index[order], dates[order]
    clock, positions = _clock_of(dates)
    if positions[-1] + 1 == len(dates):
        return values, index if isinstance(index, pd.PeriodIndex) else dates, clock
    if positions[-1] >= limits.SERIES_LENGTH:
        raise InputError(f"The dates span {positions[-1] + 1:,} steps; the limit is {limits.SERIES_LENGTH:,}.")
    regular = _spread_out(values, positions)
    stamps = _stamps(clock, len(regular), dates).array.copy()
    stamps[positions] = dates
    whole = pd.DatetimeIndex(stamps, name=index.name)
    return regular, whole.to_period(index.freq) if isinstance(index, pd.PeriodIndex) else whole, clock


def _clock_of(dates: pd.DatetimeIndex) -> tuple[Clock, Indices]:
    """By the rules for a table's times."""
    wall, true = (stamps.as_unit("us").asi8 / 1e6 for stamps in (dates.tz_localize(None), dates))
    typical_gap = float(np.median(np.diff(true))) if len(dates) > 1 else 0.0
    clock, ticks = calendar.coarsen(Times("instant", wall, "dates", wall - true), typical_gap, None)
    gaps = np.diff(ticks)
    if (gaps == 0).any():
        raise InputError(f"The date {dates[np.argmin(gaps)]} stands twice. Drop one, or add them up.")
    try:
        step, counts = calendar.count_steps(gaps, clock)
    except LabelError as error:
        raise InputError(f"The date {dates[error.index + 1]} is off the usual step. Correct it, or resample.") from None
    return replace(clock, origin=float(ticks[0]), step=step), np.concatenate([[0], np.cumsum(counts)])


def _stamps(clock: Clock, count: int, like: pd.DatetimeIndex) -> pd.DatetimeIndex:
    times = clock.times(count)
    stamps = pd.DatetimeIndex(times.astype(f"M8[{like.unit}]"), name=like.name)
    if times.dtype != "M8[D]":
        return stamps.tz_localize("UTC").tz_convert(like.tz) if like.tz else stamps
    # Days are local, and keep the hour of the first report.
    wall = like.tz_localize(None)
    stamps += wall[0] - wall[0].normalize()
    return stamps.tz_localize(like.tz, ambiguous=False, nonexistent="shift_forward") if like.tz else stamps
