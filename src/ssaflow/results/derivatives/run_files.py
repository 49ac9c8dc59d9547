"""What the derivatives take from one run, kept in a folder of its own so that the cohort can be pooled without it.

The folder has the run's BIDS files under the ends of their names, its matrices, and a summary of each region.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ssaflow.analysis.result import Result
from ssaflow.base import limits, store
from ssaflow.base.arrays import Array
from ssaflow.results.derivatives.bids import matrix_name, write_run_matrix, write_run_series
from ssaflow.results.derivatives.connectivity import KINDS, connectivity
from ssaflow.results.derivatives.outlines import RegionSummary, earliest, region_of

# The `stat` and the `desc` entity of the matrix that comparisons and QC-FC test.
CORRELATION = ("pearsoncorrelation", "observed")
_REGIONS = "regions.parquet"


@dataclass(frozen=True)
class RunFolder:
    path: Path

    def regions(self) -> list[RegionSummary]:
        return list(store.read_records(self.path / _REGIONS, RegionSummary))

    def matrix(self, measure: tuple[str, str]) -> Array:
        return np.load(self.path / f"{'-'.join(measure)}.npy")

    def matrices(self) -> Iterator[tuple[tuple[str, str], Array]]:
        """Those that have files for other tools."""
        measures = ((statistic, description) for description in ("observed", "denoised") for statistic in KINDS)
        return ((one, self.matrix(one)) for one in measures if (self.path / matrix_name("", *one)).exists())

    def bids_files(self) -> dict[str, Path]:
        return {path.name: path for path in self.path.glob("stat-*")}


def write_run(folder: Path, results: Sequence[Result], connect: bool, may_be_tested: bool) -> RunFolder:
    """With `connect`, it gets all matrices. If its connections `may_be_tested`, it gets their correlation at least."""
    store.write_records(folder / _REGIONS, {}, RegionSummary, map(_summary, results), pack=False)
    if all(result.series.problem for result in results):
        return RunFolder(folder)
    first, tables = earliest(result.series for result in results), _regional_tables(results)
    names = [region_of(result.series) for result in results]
    for description, table in tables.items():
        write_run_series(folder, description, names, table, first)
    observed, denoised = tables["observed"], tables["denoised"]
    # Censored volumes are left out. A gap in a single region is bridged by its own signal.
    kept = np.asarray(~np.isnan(observed).all(axis=1))
    kept[first.interpolated_rows(len(kept))] = False
    connectable = {"observed": np.where(np.isnan(observed), denoised, observed)[kept], "denoised": denoised[kept]}
    is_tested = may_be_tested and len(names) <= limits.CONNECTED_UNASKED
    for measure in ((statistic, description) for description in connectable for statistic in KINDS):
        if connect or (is_tested and measure == CORRELATION):
            matrix = connectivity(connectable[measure[1]], KINDS[measure[0]])
            np.save(folder / f"{'-'.join(measure)}.npy", matrix)
            if connect:
                write_run_matrix(folder, measure, names, matrix, first)
    return RunFolder(folder)


def _summary(result: Result) -> RegionSummary:
    series = result.series
    usable = 0 if series.problem else int(np.count_nonzero(series.is_measured))
    return RegionSummary(series.without_values(), len(series.values), usable, _cells(result))


def _cells(result: Result) -> dict[str, Any]:
    if result.series.problem:
        return {"status": "skipped"}
    cycle = result.main_cycle
    period, unit = result.series.clock.duration(cycle.period) if cycle else (None, None)
    return {
        "status": "analysed",
        "rank": result.methods[0].rank,
        "window": result.window,
        "signal_share": result.signal_share,
        "period": period,
        "period_unit": unit,
    } | (vars(result.measures) if result.measures else {})


def _regional_tables(results: Sequence[Result]) -> dict[str, Array]:
    """Time × region, with NaN for a region that was not analysed."""
    clock = earliest(result.series for result in results).clock
    usable = {column: result for column, result in enumerate(results) if not result.series.problem}
    starts = {column: result.series.clock.steps_since(clock) for column, result in usable.items()}
    length = max(starts[column] + len(result.signal) for column, result in usable.items())
    observed, denoised, joint = np.full((3, length, len(results)), np.nan)
    for column, result in usable.items():
        rows = slice(starts[column], starts[column] + len(result.signal))
        observed[rows, column] = result.series.values
        denoised[rows, column] = result.alone if result.joint else result.signal
        joint[rows, column] = result.signal
    tables = {"observed": observed, "denoised": denoised}
    if any(result.joint for result in results):
        tables["joint"] = joint
    return tables
