"""Which of a hub's targets and rounds a dataset's forecasts answer."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from ssaflow.analysis.forecasting.result import Forecast
from ssaflow.base.clock import Clock
from ssaflow.base.counts import is_whole
from ssaflow.base.errors import InputError, suggest
from ssaflow.base.series import SEASON_KEYS, Series
from ssaflow.config.analysis import Forecasting
from ssaflow.results.hub.tasks import TARGET_DATES, Round, Target, Task

_DAYS = {"day": 1, "week": 7, "month": 31}
# Hubs often leave these bounds unsaid.
_MAX_OF_UNITS = {"proportion": 1, "percentage": 100, "percent": 100}


@dataclass(frozen=True)
class Request:
    """What a hub asks for: one target, in the round of one `day`."""

    round: Round
    task: Task
    target: Target
    day: date

    # How many periods the hub's horizons lie above those that the dates give.
    shift: int = 0

    def horizon_of(self, time: date) -> int:
        """With no shift, 0 for the period that ends on the round's day, or just before it."""
        if self.target.time_unit == "month":
            return 12 * (time.year - self.day.year) + time.month - self.day.month + self.shift
        return self.shift - (self.day - time).days // _DAYS[self.target.time_unit or "week"]

    @property
    def maximum(self) -> float:
        stated = self.task.output_type["quantile"].value.maximum
        return min(stated, _MAX_OF_UNITS.get(self.target.target_units.casefold(), stated))

    @property
    def starts_at_one(self) -> bool:
        """Whether it asks only for periods after the round's day."""
        return min(map(int, self.task.task_ids["horizon"].allowed), default=0) > 0


def place_of(series: Series) -> Hashable:
    """Equal for the seasons of one series."""
    return tuple(cell for key, cell in series.keys.items() if key not in SEASON_KEYS) or series.name


def current(forecasts: Sequence[Forecast]) -> list[Forecast]:
    """Of those that were made, without the seasons that are over."""
    made = [one for one in forecasts if one.is_made]
    if not made:
        raise InputError("No series has a forecast; outlook.tsv says why.")
    if not made[0].series.clock.is_dated:
        raise InputError("A hub needs dates, and the table's times are none. Check `time`.")
    last = max(map(_last_day, made))
    running = [one for one in made if not _is_season(one) or _is_running(one, last)]
    if ends := {_last_day(one) for one in running if not _is_season(one)} - {last}:
        raise InputError(f"The series end on different dates, {min(ends)} and {last}. Give a hub one table's.")
    return running


def _is_season(forecast: Forecast) -> bool:
    return any(key in forecast.series.keys for key in SEASON_KEYS)


def _is_running(season: Forecast, last: date) -> bool:
    """Whether its last value is less than the forecast's horizon before the table's `last` day."""
    reach = season.series.clock.label(len(season.series.values) - 1 + len(season.times))
    return date.fromisoformat(reach[:10]) > last


def _last_day(forecast: Forecast) -> date:
    """That of its table's last row."""
    series = forecast.series
    return date.fromisoformat(series.clock.label(len(series.values) - 1 + forecast.late + forecast.left_out)[:10])


def choose(rounds: Sequence[Round], forecasts: Sequence[Forecast], options: Forecasting) -> Request:
    """The round and the target that the options name; or else the only ones that fit the table."""
    wanted = options.target
    offered = [
        Request(one, task, target, day)
        for one in rounds
        for task in one.model_tasks
        for target in task.target_metadata
        if target.is_step_ahead and "quantile" in task.output_type and "horizon" in task.task_ids
        for day in one.dates_of(task)
    ]
    names = list(dict.fromkeys(one.target.target_id for one in offered))
    if not names:
        raise InputError("The hub asks for no quantiles of the periods to come, and ssaflow writes nothing else.")
    if wanted and wanted not in names:
        raise InputError(
            f"`forecast.target` is {wanted!r}, but the hub asks for no such quantiles. {suggest(wanted, names)}"
        )
    in_step = _in_step([one for one in offered if wanted in (None, one.target.target_id)], forecasts[0].series.clock)
    due = _due(in_step, max(map(_last_day, forecasts)), options)
    misfits = {one.target.target_id: _misfit(one, forecasts, is_named=bool(wanted)) for one in due}
    fitting = [one for one in due if not misfits[one.target.target_id]]
    if not fitting:
        causes = " ".join(f"{name!r} {cause}." for name, cause in misfits.items())
        raise InputError(f"The series fit no target of the hub. {causes} Check `value`, or set `forecast.target`.")
    if all(is_whole(one.series.values[~np.isnan(one.series.values)]) for one in forecasts):
        fitting = [one for one in fitting if one.target.target_units.casefold() not in _MAX_OF_UNITS] or fitting
    if len(fitting) > 1:
        listed = ", ".join(repr(one.target.target_id) for one in fitting)
        raise InputError(f"The series fit several of the hub's targets: {listed}. Name one in `forecast.target`.")
    return fitting[0]


def _in_step(offered: list[Request], clock: Clock) -> list[Request]:
    step = clock.describe_step()
    if in_step := [one for one in offered if step == f"1 {one.target.time_unit}"]:
        return in_step
    unit = offered[0].target.time_unit
    raise InputError(f"The hub counts by the {unit}, but the table's step is {step}. Give it the hub's own data.")


def _due(offered: list[Request], last: date, options: Forecasting) -> list[Request]:
    """The requests of one round. `last` is the day of the table's last row."""
    if options.round:
        due = [one for one in offered if str(one.day) == options.round]
        if not due:
            nearest = _nearest_day(offered, date.fromisoformat(options.round))
            raise InputError(
                f"`forecast.round` is {options.round}, but the hub has no such round. The nearest is {nearest}."
            )
    elif options.first_horizon is not None:
        due = [one for one in offered if one.horizon_of(last) + 1 == options.first_horizon]
    else:
        due = [one for one in offered if _follows(one, last)]
    if not due:
        raise InputError(
            f"The table ends on {last}, and no round of the hub follows that. The nearest is "
            f"{_nearest_day(offered, last)}. Update the table and the hub's tasks.json, or set `forecast.round`."
        )
    first_day = min(one.day for one in due)
    return [_with_horizons(one, last, options) for one in due if one.day == first_day]


def _nearest_day(offered: list[Request], day: date) -> date:
    return min((one.day for one in offered), key=lambda own: abs(own - day))


def _follows(request: Request, last: date) -> bool:
    wait, longest = (request.day - last).days, max(_DAYS[request.target.time_unit or "week"], 7)
    # Where horizons start at 1, a round is dated on the last day that is known.
    return 0 <= wait < longest if request.starts_at_one else 0 < wait <= longest


def _with_horizons(request: Request, last: date, options: Forecasting) -> Request:
    """Of a round inside a week, tasks.json says neither which week is horizon 0, nor how late the data come."""
    is_mid_week = request.target.time_unit == "week" and (request.day - last).days % 7 != 0
    is_unsettled = is_mid_week and _has_dates_like(request, last)
    if is_unsettled and not request.starts_at_one and (options.round is None or options.first_horizon is None):
        raise InputError(
            f"The hub's rounds are on a {request.day:%A} and the table's weeks end on a {last:%A}, so its tasks.json "
            f"does not settle which round and horizon follow {last}. Set `forecast.round` to the round's date, and "
            f"`forecast.first_horizon` to the hub's number for the week that ends on {last + timedelta(7)}."
        )
    by_dates = request.horizon_of(last) + 1
    shift = 0 if options.first_horizon is None else options.first_horizon - by_dates
    # Such a hub may count from the week before its round or the week after, but from no other.
    if abs(shift) > (1 if is_unsettled else 0):
        raise InputError(
            f"`forecast.first_horizon` is {options.first_horizon}, but by its date the step after {last} is horizon "
            f"{by_dates} of the round of {request.day}. Correct it, or `forecast.round`."
        )
    return replace(request, shift=shift)


def _has_dates_like(request: Request, day: date) -> bool:
    """Whether the table's weeks are dated as the hub's. If not, no horizon can make them fit."""
    ids = request.task.task_ids
    days = [str(label) for column in TARGET_DATES if column in ids for label in ids[column].allowed]
    return not days or any(str(day + timedelta(weeks=ahead)) in days for ahead in range(53))


def _misfit(request: Request, forecasts: Sequence[Forecast], is_named: bool) -> str | None:
    highest = max(np.nanmax(one.series.values) for one in forecasts)
    units, quantity = request.target.target_units.casefold(), forecasts[0].series.quantity
    if highest > request.maximum:
        fix = "; divide percentages by 100" if units == "proportion" and highest <= 100 else ""
        return f"goes up to {request.maximum:g}, and they reach {highest:g}{fix}"
    if units == "proportion" and re.search("percent|pct|%", quantity.casefold()):
        return f"is a proportion, and {quantity!r} names percentages; divide them by 100, and rename the column"
    values = np.concatenate([one.series.values for one in forecasts])
    if not is_named and units == "count" and not is_whole(values[~np.isnan(values)]):
        return "is a count, and they are not whole"
    return None
