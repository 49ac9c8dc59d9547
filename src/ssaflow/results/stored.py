"""Results in Parquet files. Those that earlier releases wrote open too."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from ssaflow.analysis.result import (
    Choices,
    Cycle,
    CycleEvidence,
    Group,
    JointPart,
    JointSummary,
    MethodResult,
    Part,
    Result,
)
from ssaflow.analysis.transform import Transform
from ssaflow.base import store
from ssaflow.base.arrays import Array
from ssaflow.base.series import Series

_ARRAYS = [field.name for field in fields(Result) if field.type == Array]


def write_results(path: Path, header: dict[str, Any], results: Iterable[Result]) -> None:
    store.write_records(path, header, ["observed", *_ARRAYS], map(_record, results))


def read_results(path: Path, positions: Sequence[int] | None = None) -> Iterator[Result]:
    """Fields that an earlier release did not store keep their defaults."""
    return (_restored(*record) for record in store.read_records(path, positions))


def list_results(path: Path) -> Iterator[Result]:
    """Without their arrays, which is quick."""
    return (_restored(*record) for record in store.read_records(path, with_arrays=False))


def _restored(description: dict[str, Any], arrays: Mapping[str, Array]) -> Result:
    series = Series.restore(description["series"], arrays.get("observed", np.zeros(0)))
    stored: dict[str, Any] = {name: arrays[name] for name in _ARRAYS if name in arrays}
    stored |= description | {"series": series}
    for name, kind in (("transform", Transform), ("joint", JointPart), ("joint_summary", JointSummary)):
        if stored.get(name):
            stored[name] = kind(**stored[name])
    for name, item in (("methods", MethodResult), ("parts", Part), ("groups", Group)):
        stored[name] = [item(**one) for one in stored.get(name, ())]
    # Release 0.2.0 also stored the windows that it tried, and no labels of cycles.
    if choices := stored.get("choices"):
        stored["choices"] = Choices(**{field.name: choices[field.name] for field in fields(Choices)})
    if evidence := stored.get("evidence"):
        cycles = [Cycle(**{"label": series.clock.describe_period(one["period"])} | one) for one in evidence["cycles"]]
        stored["evidence"] = CycleEvidence(**evidence | {"cycles": cycles})
    return Result(**stored)


def _record(result: Result) -> store.Record:
    description = {name: value for name, value in vars(result).items() if name not in _ARRAYS}
    description["series"] = result.series.describe()
    return description, {"observed": result.series.values} | {name: getattr(result, name) for name in _ARRAYS}
