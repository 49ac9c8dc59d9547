"""Results in Parquet files. Those that earlier releases wrote open too."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ssaflow.analysis.result import (
    Choices,
    Group,
    JointPart,
    JointSummary,
    MethodResult,
    Part,
    Result,
    restored_evidence,
)
from ssaflow.analysis.transform import Transform
from ssaflow.base import store
from ssaflow.base.arrays import Array
from ssaflow.base.series import Series

_ARRAYS = (
    *("analysed", "signal", "trend", "lower", "upper", "strongest", "alternatives"),
    *("fills", "group_values", "group_reconstructions", "alone"),
)


def write_results(path: Path, header: dict[str, Any], results: Iterable[Result]) -> None:
    store.write_records(path, header, ["observed", *_ARRAYS], map(_record, results))


def read_results(path: Path, positions: Sequence[int] | None = None) -> Iterator[Result]:
    """Fields that release 0.1.0 did not store keep their defaults."""
    for description, arrays in store.read_records(path, positions):
        yield _restored(description, arrays)


def list_results(path: Path) -> Iterator[Result]:
    """Without their arrays, which is quick."""
    return (_restored(description, {"observed": np.zeros(0)}) for description in store.read_descriptions(path))


def _restored(description: dict[str, Any], arrays: Mapping[str, Array]) -> Result:
    stored: dict[str, Any] = {name: arrays[name] for name in _ARRAYS if name in arrays}
    return Result(
        series=Series.restore(description["series"], arrays["observed"]),
        window=description["window"],
        transform=Transform(**description["transform"]),
        first_is_baseline=description["first_is_baseline"],
        methods=[MethodResult(**method) for method in description["methods"]],
        parts=[Part(**part) for part in description["parts"]],
        groups=[Group(**group) for group in description.get("groups", ())],
        outliers=description.get("outliers", ()),
        choices=Choices(**description["choices"]) if description.get("choices") else None,
        evidence=restored_evidence(description.get("evidence")),
        joint=JointPart(**description["joint"]) if description.get("joint") else None,
        joint_summary=JointSummary(**description["joint_summary"]) if description.get("joint_summary") else None,
        **stored,
    )


def _record(result: Result) -> store.Record:
    description = {name: value for name, value in vars(result).items() if name not in _ARRAYS}
    description["series"] = result.series.describe()
    return description, {"observed": result.series.values} | {name: getattr(result, name) for name in _ARRAYS}
