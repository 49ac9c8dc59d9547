"""What a hub asks for, read from its tasks.json and admin.json."""

import codecs
from datetime import date, timedelta
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from ssaflow.base.errors import InputError

Value = str | int | float
# The names that hubs give to the date which is forecast.
TARGET_DATES = ("target_end_date", "target_date")


class Choices(BaseModel):
    required: list[Value] | None = None
    optional: list[Value] | None = None

    @property
    def allowed(self) -> list[Value]:
        return [*(self.required or []), *(self.optional or [])]


class Bounds(BaseModel):
    type: str = "double"
    minimum: float = -float("inf")
    maximum: float = float("inf")


class Output(BaseModel):
    output_type_id: Choices | None = None
    output_type_id_params: dict[str, Any] = {}
    is_required: bool | None = None
    value: Bounds = Bounds()

    @property
    def is_needed(self) -> bool:
        if self.is_required is not None:
            return self.is_required
        # Older schemas lack that key. There, a type is required if any of its ids is.
        return bool(self.output_type_id and self.output_type_id.required)


class Target(BaseModel):
    target_id: str
    target_keys: dict[str, Any] | None = None
    target_units: str = ""
    is_step_ahead: bool = False
    time_unit: str | None = None


class Task(BaseModel):
    task_ids: dict[str, Choices]
    output_type: dict[str, Output]
    target_metadata: list[Target]


class Window(BaseModel):
    """When files are taken: days after the round's date, or else dates."""

    end: int | date


class Round(BaseModel):
    """A set of rounds that ask the same. `round_id` is the column that holds their dates, or else the one date."""

    round_id_from_variable: bool
    round_id: str
    model_tasks: list[Task]
    submissions_due: Window | None = None
    file_format: list[str] | None = None

    def closing_day(self, day: date) -> date | None:
        end = self.submissions_due.end if self.submissions_due else None
        return day + timedelta(end) if isinstance(end, int) else end

    def dates_of(self, task: Task) -> list[date]:
        labels = task.task_ids[self.round_id].allowed if self.round_id_from_variable else [self.round_id]
        return [date.fromisoformat(str(label)) for label in labels]

    @property
    def columns(self) -> list[str]:
        """A file has the columns of all its round's tasks."""
        return list(dict.fromkeys(column for task in self.model_tasks for column in task.task_ids))


class Hub(BaseModel):
    rounds: list[Round]
    output_type_id_datatype: str = "auto"


class _Admin(BaseModel):
    file_format: list[str]


def read_file_formats(name: str, path: Path) -> list[str]:
    """From a hub's admin.json."""
    try:
        return _Admin.model_validate_json(path.read_bytes().removeprefix(codecs.BOM_UTF8)).file_format
    except ValidationError:
        raise InputError(f"{name} names no `file_format`. It must be the hub's own hub-config/admin.json.") from None


def read_hub(name: str, path: Path) -> Hub:
    fix = "`forecast.hub` must lead to a hub's own hub-config/tasks.json."
    try:
        hub = Hub.model_validate_json(path.read_bytes().removeprefix(codecs.BOM_UTF8))
    except ValidationError as error:
        first = error.errors()[0]
        place = f", at {'.'.join(map(str, first['loc']))}" if first["loc"] else ""
        raise InputError(f"{name}{place}: {first['msg']}. {fix}") from None
    try:
        for one in hub.rounds:
            for task in one.model_tasks:
                one.dates_of(task)
    except (KeyError, ValueError):
        raise InputError(f"{name}: its rounds are not named by dates, so ssaflow cannot tell which is due.") from None
    return hub
