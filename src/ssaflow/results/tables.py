"""A dataset's result tables. docs/outputs.md explains the columns."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from functools import lru_cache
from pathlib import Path

import numpy as np
import pyarrow as pa

from ssaflow.clock import Clock
from ssaflow.results.result import Result
from ssaflow.results.tsv import TsvWriter, writing_tsv

_HEADERS = {
    "selection": "series method rank window n warnings status filled lambda shift centre first_is_baseline period "
    "returned exceeded false_alarm_rate number",
    "series": "series time observed signal residual trend oscillation lower upper filled filled_value",
    "components": "series part period period_unit frequency_hz share amplitude components label",
    "evidence": "series method rank score p_value adjusted_p_value",
    "skipped": "series cause",
}


def writing_tables(folder: Path, methods: Sequence[str], results: Iterable[Result]) -> Iterator[Result]:
    """Hand each result on, and write its rows meanwhile. The tables appear once the last one has passed."""
    with ExitStack() as stack:
        tables = {
            name: stack.enter_context(writing_tsv(folder / f"{name}.tsv", header.split()))
            for name, header in _HEADERS.items()
        }
        for number, result in enumerate(results, start=1):
            if result.series.problem:
                _write_skipped(tables, result, methods, number)
            else:
                _write_selection(tables["selection"], result, number)
                _write_series(tables["series"], result)
                _write_components(tables["components"], result)
                _write_evidence(tables["evidence"], result)
            yield result


def _write_skipped(tables: dict[str, TsvWriter], result: Result, methods: Sequence[str], number: int) -> None:
    series = result.series
    tables["skipped"].row([series.name, series.problem])
    for method in methods:
        tables["selection"].row([series.name, method, None, None, None, series.problem, "skipped", *[None] * 9, number])


def _write_selection(table: TsvWriter, result: Result, number: int) -> None:
    series, transform = result.series, result.transform
    periods = [result.describe_period(part) for part in result.oscillations[:1]]
    for method in result.methods:
        period = periods.pop() if periods else None
        table.row(
            [
                *(series.name, method.method, method.rank, result.window, len(series.values)),
                " | ".join([*series.warnings, *method.warnings]),
                *("analysed", int(np.isnan(series.values).sum())),
                *(transform.power, transform.shift, transform.centre, result.first_is_baseline, period),
                *(method.returned, method.exceeded, method.false_alarm_rate, number),
            ]
        )


@lru_cache(maxsize=4)
def _time_labels(clock: Clock, n: int) -> pa.Array:
    return pa.array(clock.labels(n))


def _write_series(table: TsvWriter, result: Result) -> None:
    observed, missing = result.series.values, np.isnan(result.series.values)
    table.block(
        [
            *(result.series.name, _time_labels(result.series.clock, len(observed))),
            *(observed, result.signal, observed - result.signal, result.trend, result.signal - result.trend),
            *((result.lower, result.upper) if len(result.lower) else ("", "")),
            *((missing, result.filled_values) if missing.any() else ("false", "")),
        ]
    )


def _write_components(table: TsvWriter, result: Result) -> None:
    for part in result.parts:
        period, unit = result.series.clock.duration(part.period) if part.period else (None, None)
        table.row(
            [
                *(result.series.name, "oscillation" if period else "trend", period, unit),
                1 / period if period and unit == "seconds" else None,
                *(part.share, part.amplitude, part.components, result.describe_period(part)),
            ]
        )


def _write_evidence(table: TsvWriter, result: Result) -> None:
    for method in result.methods:
        evidence = (method.scores, method.p_values, method.adjusted_p_values)
        columns = ["n/a" if values is None else np.array(values, float) for values in evidence]
        table.block([result.series.name, method.method, np.array(method.ranks, int), *columns])
