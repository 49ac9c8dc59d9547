"""Stored results, run by run, and a run's regions side by side."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from ssaflow.analysis.comparing.study import RunKeys, Study
from ssaflow.analysis.result import Result
from ssaflow.base.arrays import Array
from ssaflow.base.record import Record
from ssaflow.base.series import Series
from ssaflow.config.compare import Exclude
from ssaflow.results.derivatives.groups import groups_of
from ssaflow.results.derivatives.outlines import outlines_of, run_name_of
from ssaflow.results.derivatives.quality import assess
from ssaflow.results.stored import BriefResult, brief_results_in, series_in

# Those of one run.
RunResults = Sequence[Result | BriefResult]


class Runs:
    """Going through it gives each run's results, and reads the files again, so that no cohort is too large.

    `groups` are made of the `included` runs, as if there were no others. `group_of` has the excluded ones too.
    """

    def __init__(
        self, chunks: Sequence[Path], study_of: Callable[[RunKeys], Study], records: Sequence[Record], exclude: Exclude
    ) -> None:
        self._chunks = chunks
        self._keys_by_name: dict[str, Mapping[str, str]] = {}
        self.keys: dict[str, None] = {}
        outlines = outlines_of(map(self._noted, series_in(chunks)))
        self._sizes = {outline.series.run: len(outline.regions) for outline in outlines}
        self.study = study_of(self._keys_by_name)
        for outline in outlines:
            name, keys = run_name_of(outline.series), outline.series.keys
            outline.participant, outline.traits = self.study.owner_of(name, keys), self.study.traits_of(name, keys)
        self.qualities = dict(zip(self._sizes, assess(outlines, records, exclude), strict=True))
        excluded = [outline for outline in outlines if self.qualities[outline.series.run].excluded_for]
        self.included = [outline for outline in outlines if not self.qualities[outline.series.run].excluded_for]
        self.group_of = groups_of(self.included)
        self.groups = list(dict.fromkeys(self.group_of.values()))
        self.group_of |= groups_of(excluded, are_excluded=True)

    def __iter__(self) -> Iterator[RunResults]:
        waiting = defaultdict(list)
        for result in brief_results_in(self._chunks):
            run = result.series.run
            waiting[run].append(result)
            if len(waiting[run]) == self._sizes[run]:
                yield waiting.pop(run)

    def _noted(self, series: Series) -> Series:
        self.keys |= dict.fromkeys(series.keys)
        self._keys_by_name.setdefault(run_name_of(series), series.keys)
        return series


def earliest(results: RunResults) -> Series:
    """Of the series that were analysed. The run's tables are on its clock."""
    return min((result.series for result in results if not result.series.problem), key=lambda one: one.clock.origin)


def regional_tables(results: RunResults) -> dict[str, Array]:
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
