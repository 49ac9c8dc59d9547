"""From forecasts to the rows that a hub takes. What does not fit its tasks is refused, and nothing is written."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import Any

import numpy as np

from ssaflow.analysis.forecasting.intervals import LEVELS
from ssaflow.analysis.forecasting.result import Forecast
from ssaflow.base.errors import InputError
from ssaflow.base.series import Series
from ssaflow.results.hub.choice import Request
from ssaflow.results.hub.tasks import TARGET_DATES, Choices, Task, Value

Row = dict[str, Any]


def submission_rows(request: Request, forecasts: Sequence[Forecast]) -> list[Row]:
    _refuse_other_requirements(request)
    identities = [_identity(request, one.series) for one in forecasts]
    _refuse_duplicates(identities, forecasts)
    by_series = [[row | cells for row in _rows(request, one)] for one, cells in zip(forecasts, identities, strict=True)]
    rows = [row for own in by_series for row in own]
    _refuse_gaps(request, rows, request.task.task_ids)
    # Each place that is given needs every required horizon.
    for own in filter(None, by_series):
        _refuse_gaps(request, own, ["horizon"])
    return rows


def _identity(request: Request, series: Series) -> Row:
    """The cells that say what a series is of, such as its location."""
    cells: Row = {request.round.round_id: request.day} if request.round.round_id_from_variable else {}
    for column, value in (request.target.target_keys or {}).items():
        cells[column] = value[0] if isinstance(value, list) else value
    for column, choices in request.task.task_ids.items():
        if column not in (*cells, "horizon", *TARGET_DATES) and choices.allowed:
            cells[column] = _recognised(series, column, choices)
    return cells


def _recognised(series: Series, column: str, choices: Choices) -> Value:
    by_spelling = {_plain(str(value)): value for value in choices.allowed}
    names = [series.keys[column]] if column in series.keys else series.aliases
    for name in names:
        if _plain(name) in by_spelling:
            return by_spelling[_plain(name)]
    if len(choices.allowed) == 1 and column not in series.keys:
        return choices.allowed[0]
    examples = ", ".join(repr(value) for value in choices.allowed[:3])
    raise InputError(
        f"The series {series.name!r} is no `{column}` of the hub, whose own are like {examples}. "
        "Add the column that holds those to `by`, or take this series out of the table."
    )


def _plain(name: str) -> str:
    """A spreadsheet turns the code 01 into 1."""
    return name.lstrip("0") if name.isdigit() else name.casefold()


def _rows(request: Request, forecast: Forecast) -> Iterator[Row]:
    """For the times that the hub asks for."""
    ids, output = request.task.task_ids, request.task.output_type["quantile"]
    levels = _levels(request)
    is_count = output.value.type == "integer" or request.target.target_units == "count"
    for label, quantiles in zip(forecast.times, forecast.quantiles[forecast.late :], strict=True):
        time = date.fromisoformat(label[:10])
        cells: Row = {"horizon": request.horizon_of(time)}
        cells |= {column: str(time) for column in TARGET_DATES if column in ids and ids[column].allowed}
        if all(value in ids[column].allowed for column, value in cells.items()):
            values = np.clip(np.interp(levels, LEVELS, quantiles), output.value.minimum, request.maximum)
            for level, value in zip(levels, values.tolist(), strict=True):
                shown = round(value) if is_count else f"{value:.6g}"
                yield cells | {"output_type": "quantile", "output_type_id": level, "value": shown}


def _levels(request: Request) -> list[float]:
    asked = request.task.output_type["quantile"].output_type_id or Choices()
    levels = sorted(float(level) for level in asked.allowed if LEVELS[0] <= float(level) <= LEVELS[-1])
    if beyond := [level for level in asked.required or [] if float(level) not in levels]:
        raise InputError(f"The hub requires the quantile {beyond[0]}, and ssaflow gives those from 0.01 to 0.99.")
    return levels


def _refuse_other_requirements(request: Request) -> None:
    for kind, output in request.task.output_type.items():
        if kind != "quantile" and output.is_needed:
            raise InputError(f"The hub requires output of the type {kind!r} too, and ssaflow writes only quantiles.")
    ours = request.target.target_id
    for task in request.round.model_tasks:
        if task is request.task or (request.day in request.round.dates_of(task) and _is_compulsory(task, request)):
            targets = task.task_ids.get("target", Choices()).required or []
            if others := [name for name in targets if name != ours]:
                raise InputError(f"The hub requires the target {others[0]!r} too, and a dataset gives only {ours!r}.")


def _is_compulsory(task: Task, request: Request) -> bool:
    """A row is required only if each of its cells is. So hubValidations allows any other task to be left out whole."""
    ids = (ids for column, ids in task.task_ids.items() if column not in (request.round.round_id, *TARGET_DATES))
    return all(one.required for one in ids if one.allowed) and any(one.is_needed for one in task.output_type.values())


def _refuse_duplicates(identities: Sequence[Row], forecasts: Sequence[Forecast]) -> None:
    first: dict[tuple, str] = {}
    for cells, forecast in zip(identities, forecasts, strict=True):
        name = forecast.series.name
        if (earlier := first.setdefault(tuple(cells.values()), name)) != name:
            raise InputError(f"The hub cannot tell {earlier!r} from {name!r}. Keep one of them, as with `value`.")


def _refuse_gaps(request: Request, rows: Sequence[Row], columns: Iterable[str]) -> None:
    if not rows:
        raise InputError(
            f"None of the forecast's times is one that the hub asks for in the round of {request.day}. "
            "Check that the table is dated as the hub's own, by the last day of each period, and check `horizon`."
        )
    for column in columns:
        given = {row.get(column) for row in rows}
        missing = [value for value in request.task.task_ids[column].required or [] if value not in given]
        if missing and column not in (request.round.round_id, *TARGET_DATES):
            fix = "Add that series, or see in outlook.tsv why it has no forecast."
            if column == "horizon":
                fix = "Raise `horizon` for later periods, or `incomplete` for earlier ones."
            raise InputError(f"The hub requires the {column} {missing[0]!r}, and there is no forecast of it. {fix}")
