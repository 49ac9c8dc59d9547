"""Results in Parquet files. Those that earlier releases wrote open too."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ssaflow.analysis.result import Result
from ssaflow.base import store
from ssaflow.base.clock import Clock
from ssaflow.base.series import Series


def write_results(path: Path, header: dict[str, Any], results: Iterable[Result]) -> None:
    store.write_records(path, header, Result, results)


def read_results(path: Path, positions: Iterable[int] | None = None) -> Iterator[Result]:
    return store.read_records(path, Result, positions, _upgraded)


def _upgraded(fields: dict[str, Any]) -> dict[str, Any]:
    series = fields["series"]
    # Release 0.1.0 stored the keys only as parts of the name, and 0.2.0 stored no labels of cycles.
    series.setdefault("keys", {f"key_{i}": part for i, part in enumerate(series["name"].split(" / "), start=1)})
    for cycle in fields["evidence"]["cycles"] if fields.get("evidence") else ():
        cycle.setdefault("label", Clock(**series["clock"]).describe_period(cycle["period"]))
    return fields


@dataclass(frozen=True)
class _SeriesOnly:
    series: Series


def series_in(path: Path) -> Iterator[Series]:
    """Of each result, without the cost of reading the rest."""
    return (one.series for one in store.read_records(path, _SeriesOnly, upgrade=_upgraded))
