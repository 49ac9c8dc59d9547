"""Stored results, run by run, and a run's regions side by side."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ssaflow.analysis.result import Result
from ssaflow.base.arrays import Array
from ssaflow.base.series import Series
from ssaflow.results.derivatives.groups import groups_by_run
from ssaflow.results.stored import results_in, series_in


class Runs:
    """Going through it gives each run's results, and reads the files again, so that no cohort is too large."""

    def __init__(self, chunks: Sequence[Path]) -> None:
        self._chunks = chunks
        self._sizes: Counter[str | None] = Counter()
        self.keys: dict[str, None] = {}
        self.subjects: set[str | None] = set()
        self.group_of = groups_by_run(map(self._noted, series_in(chunks)))
        self.groups = list(dict.fromkeys(self.group_of.values()))

    def __iter__(self) -> Iterator[list[Result]]:
        waiting = defaultdict(list)
        for result in results_in(self._chunks):
            run = result.series.run
            waiting[run].append(result)
            if len(waiting[run]) == self._sizes[run]:
                yield waiting.pop(run)

    def _noted(self, series: Series) -> Series:
        self._sizes[series.run] += 1
        self.keys |= dict.fromkeys(series.keys)
        self.subjects.add(series.keys.get("subject"))
        return series


def earliest(results: Sequence[Result]) -> Series:
    """Of the series that were analysed. The run's tables are on its clock."""
    return min((result.series for result in results if not result.series.problem), key=lambda one: one.clock.origin)


def regional_tables(results: Sequence[Result]) -> dict[str, Array]:
    """Time × region, with NaN for a region that was not analysed."""
    clock = earliest(results).clock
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


def connectable(tables: dict[str, Array], first: Series) -> dict[str, Array]:
    """Without the censored volumes. A gap in a single region is bridged by its own signal."""
    observed, denoised = tables["observed"], tables["denoised"]
    kept = np.asarray(~np.isnan(observed).all(axis=1))
    kept[first.interpolated_rows(len(kept))] = False
    return {"observed": np.where(np.isnan(observed), denoised, observed)[kept], "denoised": denoised[kept]}
