"""The alarms of a dataset in a Parquet file, and in their table."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from ssaflow.analysis.alarms.result import Detection
from ssaflow.base import store
from ssaflow.results.catalogue import ALARMS
from ssaflow.results.tables import time_labels, writing_table


def write_alarms(stored: Path, folder: Path, detections: Sequence[Detection]) -> None:
    """Where no series could be judged there is no table, since an empty one would read as an all-clear."""
    if judged := [detection for detection in detections if not detection.series.problem]:
        keys = list(dict.fromkeys(key for detection in detections for key in detection.series.keys))
        with writing_table(folder, ALARMS, keys) as table:
            for detection in judged:
                table.block(_columns(detection), detection.series)
    else:
        (folder / ALARMS.file).unlink(missing_ok=True)
    store.write_records(stored, {}, Detection, detections if judged else [])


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
        "nowcast": detection.nowcast,
    }
