"""Warnings as records: a kind, and the values that it is about. The sentences are in the TOML files beside this one.

Each kind there has a `title`, what it `affects`, the `finding` and the `fix`. The last two are format strings over the
record's values. Beside Python's formats, `{n:counted row}` gives "1 row" or "2 rows", and `{names:quoted 4}` lists up
to four names. Results store these records, so a kind and its values keep their names in later releases.
"""

import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from string import Formatter
from typing import Any, NamedTuple

from ssaflow.base.errors import counted, quoted


class Wording(NamedTuple):
    title: str
    affects: str
    finding: str
    fix: str


@dataclass(frozen=True)
class Caveat:
    """One warning. `values` are numbers, names and lists of them, as JSON holds them. `str` gives its sentences."""

    kind: str
    values: Mapping[str, Any] = field(default_factory=dict)

    @property
    def wording(self) -> Wording:
        return catalogue()[self.kind]

    @property
    def finding(self) -> str:
        return _Sentences().vformat(self.wording.finding, (), self.values)

    @property
    def fix(self) -> str:
        return _Sentences().vformat(self.wording.fix, (), self.values)

    def __str__(self) -> str:
        return f"{self.finding} {self.fix}".strip()

    def __hash__(self) -> int:
        return hash((self.kind, repr(sorted(self.values.items()))))

    @classmethod
    def __get_pydantic_core_schema__(cls, *_: Any) -> Any:
        from pydantic_core import core_schema

        return core_schema.no_info_plain_validator_function(restored)


def caveat(kind: str, /, **values: Any) -> Caveat:
    """NumPy's numbers become Python's."""
    return Caveat(kind, {name: value.item() if hasattr(value, "item") else value for name, value in values.items()})


def restored(stored: Caveat | Mapping[str, Any] | str) -> Caveat:
    """From its JSON. Releases up to 0.3.0 stored only the text."""
    if isinstance(stored, str):
        return caveat("stored_text", text=stored)
    return stored if isinstance(stored, Caveat) else Caveat(**stored)


def all_restored(stored: Iterable[Any]) -> list[Caveat]:
    return list(map(restored, stored))


def texts(caveats: Iterable[Caveat]) -> list[str]:
    return list(map(str, caveats))


@cache
def catalogue() -> dict[str, Wording]:
    """By kind."""
    tables = (file.read_text("utf-8") for file in files(__name__).iterdir() if file.name.endswith(".toml"))
    return {kind: Wording(**entry) for table in tables for kind, entry in tomllib.loads(table).items()}


class _Sentences(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        form, _, argument = format_spec.partition(" ")
        if form == "counted":
            return counted(value, argument)
        if form == "quoted":
            return quoted(value, int(argument))
        return format(value, format_spec)
