"""The base of all settings models, and plain wording for what they reject."""

import re
from typing import Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator

from ssaflow.base.errors import InputError, quoted, suggest

Location = tuple[str | int, ...]

one_or_many = BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value])


class KeyProblem(ValueError):
    """A fault that belongs to one key of the mapping being validated."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


class Settings(BaseModel):
    """Frozen settings that refuse unknown keys."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        coerce_numbers_to_str=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        defer_build=True,
    )

    @classmethod
    def from_options(cls, **options: Any) -> Self:
        """For a function's keyword arguments: a fault is an `InputError` that names the option."""
        try:
            return cls(**options)
        except ValidationError as error:
            faults = [(".".join(key for key in place if isinstance(key, str)), text) for place, text in problems(error)]
            raise InputError(" ".join(f"Option {name.removeprefix('ssa.')}: {text}" for name, text in faults)) from None

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        if isinstance(data, dict):
            for key in data:
                if key not in cls.model_fields:
                    raise KeyProblem(str(key), f"unknown key {key!r}. {suggest(key, cls.model_fields)}")
        return data


def is_number(value: Any) -> bool:
    return bool(re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?", str(value)))


def is_missing_trait(cell: str) -> bool:
    """For a cell of a participants table. Beside "mild" and "severe", "none" is a group."""
    return cell.casefold() in ("", "n/a", "na", "n.a.", "#n/a", "nan", "null", "-", ".", "?")


def problems(error: ValidationError) -> list[tuple[Location, str]]:
    """Each fault with the keys that lead to it."""
    found = []
    for detail in error.errors():
        location, context = tuple(detail["loc"]), detail.get("ctx", {})
        cause = context.get("error")
        if isinstance(cause, KeyProblem):
            location += (cause.key,)
        if isinstance(cause, ValueError):
            message = str(cause)
        elif detail["type"] == "missing":
            message = "this key is required."
        elif detail["type"] == "literal_error":
            choices = context["expected"].replace(" or ", ", ").replace("'", "").split(", ")
            message = f"{detail['input']!r} is not allowed. {suggest(detail['input'], choices)}"
        elif detail["type"] in ("model_type", "dict_type"):
            message = f"expected `key: value` lines here, not {quoted([detail['input']])}."
        else:
            wanted = detail["msg"].replace("Input should", "must").partition(", unable to")[0]
            message = f"{wanted}, but is {detail['input']!r}."
        found.append((location, message))
    return found
