"""The alarms of a dataset in a Parquet file, and in their tables."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from ssaflow.analysis.alarms.result import Detection
from ssaflow.analysis.alarms.status import Status, ranked
from ssaflow.base import store
from ssaflow.results.catalogue import ALARMS, STATUS
from ssaflow.results.tables import growth_cells, time_labels, writing_table


def write_alarms(stored: Path, folder: Path, detections: Sequence[Detection]) -> None:
    """Where no series could be judged there is no table, since an empty one would read as an all-clear."""
    if judged := [detection for detection in detections if not detection.series.problem]:
        keys = list(dict.fromkeys(key for detection in detections for key in detection.series.keys))
        with writing_table(folder, ALARMS, keys) as table:
            for detection in judged:
                table.block(_columns(detection), detection.series)
        with writing_table(folder, STATUS, keys) as table:
            for status in ranked(detections):
                table.row(status_row(status), status.series)
    else:
        for absent in (ALARMS, STATUS):
            (folder / absent.file).unlink(missing_ok=True)
    store.write_records(stored, {}, Detection, detections if judged else [])


def read_alarms(stored: Path, positions: Iterable[int] | None = None) -> Iterator[Detection]:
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
        "usual": detection.usual,
        "reason": detection.reasons,
        "nowcast_lower": detection.nowcast_interval[0],
        "nowcast_upper": detection.nowcast_interval[1],
    }


def status_row(status: Status) -> dict[str, Any]:
    """The cells of `STATUS` that it has, without the series' name."""
    count = status.newest
    row = {name: getattr(count, name) for name in ("time", "observed", "nowcast", "expected", "usual")}
    row |= {"alarm": status.in_alarm, "state": status.state, "reason": count.reason if status.in_alarm else None}
    row |= {"nowcast_lower": count.nowcast_lower, "nowcast_upper": count.nowcast_upper}
    row |= {"rate": status.per_100k(count.observed), "nowcast_rate": status.per_100k(count.nowcast)}
    row |= {"is_total": status.series.is_total} | (status.rt._asdict() if status.rt else {})
    if status.episode:
        row |= {"alarm_since": status.episode.since, "excess_since": status.episode.excess}
    if status.growth:
        row |= growth_cells(status.growth, status.series.clock) | {"category": status.growth.category}
    return row
