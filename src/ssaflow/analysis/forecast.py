"""Forecasting: the entry that the workflow and `ssaflow.forecast` share."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ssaflow.analysis.batches import positions_of_equals
from ssaflow.analysis.forecasting.replay import make_forecast
from ssaflow.analysis.forecasting.result import Forecast
from ssaflow.analysis.trimming import trimmed
from ssaflow.base.errors import InputError
from ssaflow.base.series import Series
from ssaflow.config.analysis import Forecasting

# A series may end this many steps before its table does, or as many as the horizon has.
_MOST_LATE = 28


def forecast_all(
    series: Sequence[Series], options: Forecasting, max_missing: float, mapper: Callable = map
) -> Iterator[Forecast]:
    """A forecast for each series, in their order. `mapper` may spread them over processes.

    The series of one table, run or season are forecast for the same times: those after the table's last complete row.
    """
    ends: dict[Series, int] = {}
    usable = [one for one in series if not one.problem]
    for positions in positions_of_equals((one.membership(), one.clock.grid) for one in usable):
        table = [usable[position] for position in positions]
        ends |= zip(table, _table_ends(table, options), strict=True)
    return mapper(partial(_forecast, options, max_missing), series, [ends.get(one, 0) for one in series])


def _table_ends(table: list[Series], options: Forecasting) -> list[int]:
    """How many steps lie between each series' start and the first time to forecast."""
    starts = [one.clock.steps_since(table[0].clock) for one in table]
    rows = max(start + len(one.values) for start, one in zip(starts, table, strict=True))
    filled = max(start + _up_to_last_value(one) for start, one in zip(starts, table, strict=True))
    # A long stretch of empty rows is a form laid out for times to come.
    end = rows if rows - filled - options.incomplete <= max(options.horizon, _MOST_LATE) else filled
    return [end - options.incomplete - start for start in starts]


def _up_to_last_value(series: Series) -> int:
    return int(np.flatnonzero(~np.isnan(series.values)).max(initial=-1)) + 1


def _forecast(options: Forecasting, max_missing: float, series: Series, end: int) -> Forecast:
    if end < 1:
        cause = series.problem or f"`incomplete` leaves none of its {len(series.values)} rows. Lower it."
        return Forecast(replace(series, problem=cause))
    series = replace(series, values=series.values[:end])
    late = end - _up_to_last_value(series)
    series = trimmed(series, max_missing)
    if series.problem:
        return Forecast(series)
    has_ended = late > max(options.horizon, _MOST_LATE)
    try:
        # Also for a series that has ended, so that the advice below is given only where it would work.
        forecast = make_forecast(series, options.horizon, 0 if has_ended else late)
    except InputError as error:
        return Forecast(replace(series, problem=str(error)))
    cause = f"It ends {late} rows before the last. To forecast it from there, give it on its own."
    return Forecast(replace(series, problem=cause)) if has_ended else forecast
