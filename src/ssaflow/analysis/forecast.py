"""Forecasting: the entry that the workflow and `ssaflow.forecast` share."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ssaflow.analysis.batches import positions_of_equals
from ssaflow.analysis.forecasting.history import period_of
from ssaflow.analysis.forecasting.pool import Member, forecast_pool
from ssaflow.analysis.forecasting.result import Forecast
from ssaflow.analysis.forecasting.scale import Scale
from ssaflow.analysis.forecasting.young import FEWEST_POINTS
from ssaflow.analysis.pools import pools
from ssaflow.analysis.trimming import trimmed
from ssaflow.base.arrays import up_to_last_value
from ssaflow.base.series import Series
from ssaflow.config.analysis import Forecasting

# A series may end this many steps before its table does, or as many as the horizon has.
_MOST_LATE = 28
# A series that is later by more periods would make its whole pool look that much further.
_MOST_LATE_IN_A_POOL = 3


def forecast_all(
    series: Sequence[Series], options: Forecasting, max_missing: float, maximum: float | None, mapper: Callable = map
) -> Iterator[Forecast]:
    """A forecast for each series, in their order. `mapper` may spread their pools over processes.

    The series of one table, run or season are forecast for the same times: those after the table's last complete row.
    """
    maximum = np.inf if maximum is None else maximum
    ends = _ends_by_series(series, options)
    prepared = [_prepared(one, ends.get(one, 0), options, max_missing, maximum) for one in series]
    members = [one for one in prepared if isinstance(one, Member)]
    kinds = [_kind(one, options) for one in members]
    groups = [[members[at] for at in pool] for pool in pools([one.used for one in members], kinds)]
    coming = zip(groups, mapper(partial(forecast_pool, options, maximum), groups), strict=True)
    done: dict[Member, Forecast] = {}
    for one in prepared:
        while isinstance(one, Member) and one not in done:
            done |= zip(*next(coming), strict=True)
        yield done.pop(one) if isinstance(one, Member) else Forecast(one)


def _ends_by_series(series: Sequence[Series], options: Forecasting) -> dict[Series, int]:
    ends: dict[Series, int] = {}
    usable = [one for one in series if not one.problem]
    for positions in positions_of_equals((one.membership(), one.clock.grid) for one in usable):
        table = [usable[position] for position in positions]
        ends |= zip(table, _table_ends(table, options), strict=True)
    return ends


def _table_ends(table: list[Series], options: Forecasting) -> list[int]:
    """How many steps lie between each series' start and the first time to forecast."""
    starts = [one.clock.steps_since(table[0].clock) for one in table]
    rows = max(start + len(one.values) for start, one in zip(starts, table, strict=True))
    filled = max(start + up_to_last_value(one.values) for start, one in zip(starts, table, strict=True))
    # A long stretch of empty rows is a form laid out for times to come.
    end = rows if rows - filled - options.incomplete <= max(options.horizon, _MOST_LATE) else filled
    return [end - options.incomplete - start for start in starts]


def _prepared(series: Series, end: int, options: Forecasting, max_missing: float, maximum: float) -> Member | Series:
    """A series that cannot be forecast comes back with its `problem`."""
    if end < 1:
        cause = series.problem or f"`incomplete` leaves none of its {len(series.values)} rows. Lower it."
        return replace(series, problem=cause)
    late = end - up_to_last_value(series.values[:end])
    used = trimmed(replace(series, values=series.values[:end]), max_missing, FEWEST_POINTS, "a forecast")
    if used.problem:
        return used
    if (too_high := used.values > maximum).any():
        at = int(too_high.argmax())
        cause = f"{used.values[at]:g} at {used.clock.label(at)} is over the `maximum` of {maximum:g}. Correct either."
        return replace(used, problem=cause)
    if late > max(options.horizon, _MOST_LATE):
        return replace(
            used, problem=f"It ends {late} rows before the last. To forecast it from there, give it on its own."
        )
    return Member(series, used, late, Scale.of(used.values))


def _kind(member: Member, options: Forecasting) -> Hashable:
    """Equal for series that may be worked on together."""
    is_too_late = member.late > _MOST_LATE_IN_A_POOL * period_of(member.used.clock)
    # Regressions are refitted at steps counted from the pool's start, which must not move those of a series alone.
    start = None if options.pool else member.used.clock.origin
    return member.scale.counts, member.late if is_too_late else 0, start
