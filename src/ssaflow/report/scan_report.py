"""What a report shows of scans: the measures, the connections, the comparison and each run's quality."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ssaflow.analysis.compare import describe_left_out
from ssaflow.analysis.comparing.findings import describe_contrasts, describe_many_measures
from ssaflow.base.files import read_json
from ssaflow.config.model import Dataset, Report
from ssaflow.report.figures.comparison import comparison_drawings
from ssaflow.report.figures.connectivity import connectivity_drawings
from ssaflow.report.figures.drawing import Drawings
from ssaflow.report.figures.measures import cohort_drawings, run_drawings
from ssaflow.report.figures.regions import draw_rank_map, draw_ranks_on_brain
from ssaflow.report.rows import Row
from ssaflow.results.comparisons import read_comparisons
from ssaflow.results.derivatives.summary import Cohort, read_summary

_MOST_COHORTS = 8
# Each takes seconds to draw.
_MOST_RUN_MAPS = 2


@dataclass(frozen=True)
class Compared:
    """The comparison of one kind of run, in words."""

    label: str
    findings: Sequence[str]
    doubts: Sequence[str]


@dataclass(frozen=True)
class ScanReport:
    drawings: Drawings = field(default_factory=dict)
    cohorts: Sequence[Cohort] = ()
    warnings: Sequence[str] = ()
    answers: Sequence[Compared] = ()

    @property
    def measure_figures(self) -> list[str]:
        return [name for name in self.drawings if name.startswith("measures")]

    @property
    def comparison_figures(self) -> list[str]:
        """The strongest first."""
        return [name for name in self.drawings if name.startswith("comparison")]


def scan_report(
    derivatives: Path,
    atlas: Path | None,
    comparison: Path | None,
    dataset: Dataset,
    options: Report,
    usable: Sequence[Row],
) -> ScanReport:
    cohorts, warnings = read_summary(derivatives)
    drawings: Drawings = {}
    answers = []
    if comparison and dataset.compare:
        comparisons = list(read_comparisons(comparison))
        drawings |= comparison_drawings(comparisons, cohorts, atlas, dataset.compare)
        for one in comparisons:
            families = one.comparison.families
            findings = describe_contrasts(families, cohorts[one.cohort].names, dataset.compare)
            left_out = describe_left_out(one.comparison.left_out)
            doubts = [*one.comparison.warnings, left_out, describe_many_measures(families, dataset.compare)]
            answers.append(Compared(one.label, findings, list(filter(None, doubts))))
    drawings |= cohort_drawings(cohorts[:_MOST_COHORTS], atlas)
    if atlas:
        drawings |= run_drawings(_runs_to_map(usable, options), usable, cohorts, atlas)
    if dataset.connectivity:
        drawings |= connectivity_drawings(derivatives / "bids", cohorts[:_MOST_COHORTS])
    return ScanReport(drawings, cohorts, warnings, answers)


def _runs_to_map(usable: Sequence[Row], options: Report) -> list[str]:
    """The first few, and those that `report.series` names. A lone run is its own cohort."""
    runs = list(dict.fromkeys(row.series.run for row in usable if row.series.run))
    chosen = [*runs[: min(options.details, _MOST_RUN_MAPS)], *(run for run in runs if run in options.series)]
    return list(dict.fromkeys(chosen)) if len(runs) > 1 else []


def imaging_drawings(
    runs: Sequence[Mapping[str, Any]], folders: Sequence[Path], atlas: Path, usable: Sequence[Row]
) -> Drawings:
    from ssaflow.report.figures.quality import draw_quality

    method = next(iter(usable[0].ranks))
    if len({row.window for row in usable}) > 1:
        method += ", at windows that differ"
    regions = read_json(atlas / "atlas.json")["regions"]
    by_place = {(row.series.run, row.series.keys["region"]): row.rank for row in usable}
    ranks = np.array([[by_place.get((run["run"], region), np.nan) for region in regions] for run in runs])
    medians = {
        label: float(np.nanmedian(column))
        for label, column in zip(regions.values(), ranks.T, strict=True)
        if not np.isnan(column).all()
    }
    drawings: Drawings = {
        "rank-map": partial(draw_rank_map, [run["run"] for run in runs], list(regions), ranks, method),
        "rank-brain": partial(draw_ranks_on_brain, atlas / "atlas.nii.gz", medians, method),
    }
    by_name = {folder.name: folder for folder in folders}
    return drawings | {
        f"{run['run']}_quality": partial(draw_quality, by_name[run["run"]], dict(run))
        for run in runs
        if "problem" not in run
    }
