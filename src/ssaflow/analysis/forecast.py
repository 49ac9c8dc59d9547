"""Forecasting: the entry that the workflow and `ssaflow.forecast` share."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ssaflow.analysis.batches import positions_of_equals
from ssaflow.analysis.calendar import period_of
from ssaflow.analysis.forecasting.pool import Member, forecast_pool
from ssaflow.analysis.forecasting.result import Forecast
from ssaflow.analysis.forecasting.young import MIN_POINTS
from ssaflow.analysis.reporting.record import MAX_LATE_STEPS, ReportedCounts, reported_counts
from ssaflow.analysis.trimming import trimmed
from ssaflow.base.arrays import up_to_last_value
from ssaflow.base.series import Series
from ssaflow.config.analysis import Forecasting

# A series that is later by more periods would make its whole pool look that much further.
_MAX_LATE_IN_A_POOL = 3


def forecast_all(
    series: Sequence[Series], options: Forecasting, max_missing: float, maximum: float | None, mapper: Callable = map
) -> Iterator[Forecast]:
    """Forecast each series, and yield the forecasts in their order.

    The series of one table, run or season are forecast for the same times: those after the table's last complete row.

    Parameters
    ----------
    series : Sequence[Series]
        The dataset's series.
    options : Forecasting
        The config's `forecast` section.
    max_missing : float
        The largest share of gaps that a series may have.
    maximum : float | None
        The largest possible value, if there is one.
    mapper : Callable
        Works as `map`, and may spread the pools over processes.
    """
    maximum = np.inf if maximum is None else maximum
    records = reported_counts(series, options.incomplete, options.pool)
    prepared = [one if one.problem else _prepared(records[one], options, max_missing, maximum) for one in series]
    members = [one for one in prepared if isinstance(one, Member)]
    by_name = sorted(members, key=lambda one: one.reported.row)
    groups = [[by_name[at] for at in alike] for alike in positions_of_equals(map(_kind, by_name))]
    coming = zip(groups, mapper(partial(forecast_pool, options, maximum), groups), strict=True)
    done: dict[Member, Forecast] = {}
    for one in prepared:
        while isinstance(one, Member) and one not in done:
            done |= zip(*next(coming), strict=True)
        yield done.pop(one) if isinstance(one, Member) else Forecast(one)


def _prepared(record: ReportedCounts, options: Forecasting, max_missing: float, maximum: float) -> Member | Series:
    """A series that cannot be forecast comes back with its `problem`."""
    series, end = record.series, record.complete
    if np.isnan(series.values).all():
        return replace(series, problem="All its values are missing.")
    if end < 1:
        return replace(series, problem=f"`incomplete` leaves none of its {len(series.values)} rows. Lower it.")
    late = end - up_to_last_value(series.values[:end])
    used = trimmed(replace(series, values=series.values[:end]), max_missing, MIN_POINTS, "a forecast")
    if used.problem:
        return used
    if (too_high := used.values > maximum).any():
        at = int(too_high.argmax())
        cause = f"{used.values[at]:g} at {used.clock.label(at)} is over the `maximum` of {maximum:g}. Correct either."
        return replace(used, problem=cause)
    if late > max(options.horizon, MAX_LATE_STEPS):
        return replace(
            used, problem=f"It ends {late} rows before the last. To forecast it from there, give it on its own."
        )
    return Member(record, used, late)


def _kind(member: Member) -> Hashable:
    """Equal for series that may be worked on together."""
    is_too_late = member.late > _MAX_LATE_IN_A_POOL * period_of(member.used.clock)
    return member.reported.pool, member.late if is_too_late else 0
