"""The tidy series table, where tables and fMRI meet. Nothing after it knows where a series came from."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ssaflow import store
from ssaflow.arrays import Array
from ssaflow.clock import Clock


@dataclass(frozen=True, eq=False)
class Series:
    """Values on a regular clock, NaN where missing. With a `problem`, it is listed but not analysed."""

    name: str
    quantity: str
    clock: Clock
    values: Array
    problem: str | None = None
    warnings: tuple[str, ...] = ()

    def describe(self) -> dict[str, Any]:
        described = vars(self) | {"clock": vars(self.clock)}
        del described["values"]
        return described

    @classmethod
    def restore(cls, description: dict[str, Any], values: Array) -> "Series":
        fields: dict[str, Any] = description | {
            "clock": Clock(**description["clock"]),
            "warnings": tuple(description["warnings"]),
        }
        return cls(values=values, **fields)

    @classmethod
    def unusable(cls, name: str, quantity: str, problem: str) -> "Series":
        return cls(name, quantity, Clock("number", 1, 1), np.zeros(0), problem)


def write_series(path: Path, header: dict[str, Any], series: Iterable[Series]) -> None:
    """`header` holds `notes` on how the data was read, and the `inputs` with their checksums."""
    store.write_records(path, header, ["values"], ((one.describe(), {"values": one.values}) for one in series))


def read_series(path: Path, positions: Sequence[int] | None = None) -> Iterator[Series]:
    for description, arrays in store.read_records(path, positions):
        yield Series.restore(description, arrays["values"])
