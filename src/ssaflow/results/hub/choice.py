"""Which of a hub's targets and rounds a dataset's forecasts answer."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from ssaflow.analysis.denoising.scale import is_whole
from ssaflow.analysis.forecasting.result import Forecast
from ssaflow.base.clock import Clock
from ssaflow.base.errors import InputError, suggest
from ssaflow.results.hub.tasks import Round, Target, Task

_DAYS = {"day": 1, "week": 7, "month": 31}


@dataclass(frozen=True)
class Question:
    """One target, in the round of one `day`."""

    round: Round
    task: Task
    target: Target
    day: date

    def horizon_of(self, time: date) -> int:
        """0 for the period that ends on the round's day, or just before it."""
        if self.target.time_unit == "month":
            return 12 * (time.year - self.day.year) + time.month - self.day.month
        return -((self.day - time).days // _DAYS[self.target.time_unit or "week"])


def choose(rounds: Sequence[Round], forecasts: Sequence[Forecast], wanted: str | None) -> Question:
    """The round that follows the table's last row, and in it the `wanted` target or the only one that fits."""
    offered = [
        Question(one, task, target, day)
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
    due = _due([one for one in offered if wanted in (None, one.target.target_id)], *_last_row(forecasts))
    misfits = {one.target.target_id: _misfit(one, forecasts, is_named=bool(wanted)) for one in due}
    fitting = [one for one in due if not misfits[one.target.target_id]]
    if not fitting:
        causes = " ".join(f"{name!r} {cause}." for name, cause in misfits.items())
        raise InputError(f"The series fit no target of the hub. {causes} Check `value`, or set `forecast.target`.")
    if len(fitting) > 1:
        listed = ", ".join(repr(one.target.target_id) for one in fitting)
        raise InputError(f"The series fit several of the hub's targets: {listed}. Name one in `forecast.target`.")
    return fitting[0]


def _last_row(forecasts: Sequence[Forecast]) -> tuple[date, Clock]:
    clock = forecasts[0].series.clock
    if not clock.is_dated:
        raise InputError("A hub needs dates, and the table's times are none. Check `time`.")
    days = {one.series.clock.label(len(one.series.values) - 1 + one.late + one.left_out)[:10] for one in forecasts}
    if len(days) > 1:
        raise InputError(f"The series end on different dates, {min(days)} and {max(days)}. Give a hub one table's.")
    return date.fromisoformat(days.pop()), clock


def _due(offered: list[Question], last: date, clock: Clock) -> list[Question]:
    step = clock.describe_step()
    in_step = [one for one in offered if step == f"1 {one.target.time_unit}"]
    if not in_step:
        unit = offered[0].target.time_unit
        raise InputError(f"The hub counts by the {unit}, but the table's step is {step}. Give it the hub's own data.")

    def is_due(one: Question) -> bool:
        wait, longest = (one.day - last).days, max(_DAYS[one.target.time_unit or "week"], 7)
        # Where horizons start at 1, a round is dated on the last day that is known.
        starts_at_one = min(map(int, one.task.task_ids["horizon"].allowed), default=0) > 0
        return 0 <= wait < longest if starts_at_one else 0 < wait <= longest

    if due := [one for one in in_step if is_due(one)]:
        return [one for one in due if one.day == min(other.day for other in due)]
    nearest = min((one.day for one in in_step), key=lambda day: abs(day - last))
    raise InputError(
        f"The table ends on {last}, and no round of the hub follows that. The nearest is {nearest}. "
        "Update the table and the hub's tasks.json, or set `end` to the last date before a round."
    )


def _misfit(question: Question, forecasts: Sequence[Forecast], is_named: bool) -> str | None:
    values = np.concatenate([one.series.values for one in forecasts])
    values, bounds = values[~np.isnan(values)], question.task.output_type["quantile"].value
    if values.max() > bounds.maximum:
        return f"goes up to {bounds.maximum:g}, and they reach {values.max():g}"
    if not is_named and question.target.target_units == "count" and not is_whole(values):
        return "is a count, and they are not whole"
    return None
