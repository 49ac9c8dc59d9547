"""The alarms of a dataset in a Parquet file, and in their table."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from ssaflow.analysis.alarms.result import Detection
from ssaflow.base import store
from ssaflow.results.catalogue import ALARMS
from ssaflow.results.tables import time_labels, writing_table


def write_alarms(stored: Path, folder: Path, detections: Iterator[Detection], keys: Sequence[str]) -> None:
    def with_rows() -> Iterator[Detection]:
        with writing_table(folder, ALARMS, keys) as table:
            for detection in detections:
                if not detection.series.problem:
                    table.block(_columns(detection), detection.series)
                yield detection

    store.write_records(stored, {}, Detection, with_rows())


def read_alarms(stored: Path, positions: set[int] | None = None) -> Iterator[Detection]:
    return store.read_records(stored, Detection, positions)


def _columns(detection: Detection) -> dict[str, Any]:
    observed = detection.series.values
    return {
        "time": time_labels(detection.series.clock, len(observed)),
        "observed": observed,
        "expected": detection.expected,
        "upper": detection.upper,
        "p_value": detection.p_value,
        "alarm": detection.alarm,
        "excess": detection.excess,
        "baseline": detection.baselines,
        "new_level": detection.is_new_level,
        "incomplete": detection.is_incomplete,
    }
