"""The rows that a series' result gives each table."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from ssaflow.analysis.denoising.choices import describe_choices
from ssaflow.analysis.reporting.growth import Growth
from ssaflow.analysis.result import Cycle, Result
from ssaflow.analysis.transform import Transform
from ssaflow.base.caveats import texts
from ssaflow.base.clock import Clock
from ssaflow.base.tsv import TsvWriter, writing_tsv
from ssaflow.results import catalogue
from ssaflow.results.catalogue import COMPONENTS, EVIDENCE, GROUPING, GROUPS, SELECTION, SERIES, SKIPPED, Row, Table
from ssaflow.results.grouping import grouping_rows


class Columns(NamedTuple):
    """`keys` has the column of each of the series' keys, and `titles` those that the header calls otherwise."""

    names: list[str]
    keys: dict[str, str]
    titles: dict[str, str]


def columns_of(table: Table, keys: Sequence[str], has_scans: bool) -> Columns:
    names = {key: catalogue.key_column(key, table) for key in keys if table.keyed}
    columns = [*table.columns, *names.values(), *table.added, *(table.scan_columns if has_scans else ())]
    taken = [key for key in names if key in table.added]
    return Columns(columns, names, {names[key]: key for key in taken} | {key: f"ssaflow_{key}" for key in taken})


def writing_table(folder: Path, table: Table, keys: Sequence[str] = ()) -> AbstractContextManager[TsvWriter]:
    return writing_tsv(folder / table.file, *columns_of(table, keys, has_scans=False))


def growth_cells(growth: Growth, clock: Clock) -> Row:
    """Rates are per `time_unit`."""
    size, unit = clock.duration(1)
    rates = {"growth_rate": growth.rate, "growth_lower": growth.lower, "growth_upper": growth.upper}
    return {name: rate / size for name, rate in rates.items()} | {"call": growth.call, "time_unit": unit}


def write_rows(writers: Mapping[Table, Any], result: Result, number: int, methods: Sequence[str]) -> None:
    """Those of one series, into each table that the analysis gives. `methods` are the dataset's."""
    series = result.series
    for row in grouping_rows(result) if GROUPING in writers else ():
        writers[GROUPING].row(row, series)
    if series.problem:
        writers[SKIPPED].row({"cause": series.problem}, series)
        for method in methods:
            row = {"method": method, "status": "skipped", "warnings": series.problem, "number": number}
            writers[SELECTION].row(row, series)
        return
    for row in _selection_rows(result):
        writers[SELECTION].row(row | {"number": number}, series)
    for row in component_rows(result):
        writers[COMPONENTS].row(row, series)
    writers[SERIES].block(_series_columns(result), series)
    for columns in _group_columns(result):
        writers[GROUPS].block(columns, series)
    for columns in _evidence_columns(result):
        writers[EVIDENCE].block(columns, series)


def component_rows(result: Result) -> Iterator[Row]:
    """The trend, the oscillations, and any significant cycle that is none of these."""
    listed: list[Cycle | None] = []
    for part in result.parts:
        row: Row = {"share": part.share, "amplitude": part.amplitude, "components": part.components}
        if not part.period:
            yield row | {"part": "trend", "label": "trend"}
            continue
        listed.append(cycle := result.cycle_at(part.period))
        row |= {"part": "oscillation", "p_value": cycle.p_value if cycle else part.p_value}
        yield row | _period_cells(result, part.period, cycle)
    for cycle in result.cycles:
        if cycle not in listed:
            yield {"part": "cycle", "p_value": cycle.p_value} | _period_cells(result, cycle.period, cycle)


def _period_cells(result: Result, steps: float, cycle: Cycle | None) -> Row:
    period, unit = result.series.clock.duration(steps)
    return {
        "period": period,
        "period_unit": unit,
        "frequency_hz": 1 / period if unit == "seconds" else None,
        "label": result.series.clock.describe_period(steps),
        "significant": cycle is not None,
        "follows": cycle and cycle.follows,
    }


def _selection_rows(result: Result) -> Iterator[Row]:
    series = result.series
    for method in result.methods:
        transform = Transform(**method.transform) if method.transform else result.transform
        row = {
            "method": method.method,
            "rank": method.rank,
            "window": result.window,
            "n": len(series.values),
            "warnings": " | ".join(texts([*series.warnings, *method.warnings])),
            "status": "analysed",
            "filled": int(np.isnan(series.values).sum()),
            "transform": transform.name,
            "lambda": transform.power,
            "shift": transform.shift,
            "centre": transform.centre,
            "first_is_baseline": result.first_is_baseline,
            "returned": method.returned,
            "exceeded": method.exceeded,
            "false_alarm_rate": method.false_alarm_rate,
            "weights": " ".join(f"{weight:.2f}" for weight in method.weights) if method.weights else None,
        }
        yield row | _reconstruction_cells(result) if method is result.methods[0] else row


def _reconstruction_cells(result: Result) -> Row:
    """What only the first method's row has."""
    row: Row = {"outliers": len(result.outliers), "signal_share": result.signal_share}
    if result.choices:
        row |= {"noise": result.choices.noise, "choices": " ".join(describe_choices(result))}
    if joint := result.joint:
        row |= {"joint_window": joint.window, "joint_rank": joint.rank, "joint_share": joint.share}
    if main := result.main_cycle:
        row |= {"period": main.label, "period_p_value": main.p_value}
    return row


@lru_cache(maxsize=4)
def time_labels(clock: Clock, n: int) -> pa.Array:
    return pa.array(clock.labels(n))


def _series_columns(result: Result) -> Row:
    observed, missing = result.series.values, np.isnan(result.series.values)
    parts = {"slow": result.slow, "fast": result.fast} if len(result.fast) else {}
    return {
        "time": time_labels(result.series.clock, len(observed)),
        "observed": observed,
        "signal": result.signal,
        "residual": observed - result.signal,
        "trend": result.trend,
        "oscillation": result.signal - result.trend,
        "lower": result.lower if len(result.lower) else "",
        "upper": result.upper if len(result.upper) else "",
        "filled": missing if missing.any() else False,
        "filled_value": result.filled_values if missing.any() else "",
        "outlier": result.is_outlier if result.outliers else False,
    } | parts


def _group_columns(result: Result) -> Iterator[Row]:
    n = len(result.signal)
    arrays = zip(result.group_values.reshape(-1, n), result.group_reconstructions.reshape(-1, n), strict=True)
    for group, (values, reconstruction) in zip(result.groups, arrays, strict=True):
        yield {
            "group": group.name,
            "components": " ".join(map(str, group.components)),
            "time": time_labels(result.series.clock, n),
            "value": values,
            "reconstruction": reconstruction,
        }


def _evidence_columns(result: Result) -> Iterator[Row]:
    for method in result.methods:
        evidence = {"score": method.scores, "p_value": method.p_values, "adjusted_p_value": method.adjusted_p_values}
        arrays = {name: np.array(values, float) for name, values in evidence.items() if values is not None}
        yield {"method": method.method, "rank": np.array(method.ranks, int)} | arrays
