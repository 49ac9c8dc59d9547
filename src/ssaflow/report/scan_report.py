"""What a report shows of scans: the measures, the connections, the comparison and each run's quality."""

from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ssaflow.analysis.compare import Family
from ssaflow.analysis.comparing.design import describe_left_out
from ssaflow.analysis.comparing.findings import WORDS, describe_contrasts, describe_many_measures, significant
from ssaflow.base.files import read_json
from ssaflow.config.compare import Compare
from ssaflow.config.model import Dataset, Report
from ssaflow.report.figures.comparison import comparison_drawings
from ssaflow.report.figures.connectivity import connectivity_drawings
from ssaflow.report.figures.drawing import Drawings
from ssaflow.report.figures.measures import cohort_drawings, condition_drawings, run_drawings
from ssaflow.report.figures.qcfc import describe_qcfc, qcfc_drawings
from ssaflow.report.figures.regions import draw_rank_map, draw_ranks_on_brain
from ssaflow.report.rows import Row
from ssaflow.results.comparisons import StoredComparison, read_comparisons
from ssaflow.results.derivatives.exclusions import describe_exclusions
from ssaflow.results.derivatives.quality import Quality
from ssaflow.results.derivatives.summary import Cohort, read_summary

_MOST_COHORTS = 8
# Each takes seconds to draw.
_MOST_RUN_MAPS = 2


class Count(NamedTuple):
    """How many of one measure's tests are significant, by either correction."""

    contrast: str
    measure: str
    tests: int
    fwe: int
    fdr: int
    least_p_value: float


@dataclass(frozen=True)
class Compared:
    """The comparison of one kind of run, in words."""

    label: str
    findings: Sequence[str]
    doubts: Sequence[str]
    counts: Sequence[Count] = ()


@dataclass(frozen=True)
class ScanReport:
    """`families` are the comparison's tests. `exclusions` and `qcfc` are sentences, the latter by its figure."""

    drawings: Drawings = field(default_factory=dict)
    cohorts: Sequence[Cohort] = ()
    warnings: Sequence[str] = ()
    answers: Sequence[Compared] = ()
    families: Sequence[Family] = ()
    qualities: Sequence[Quality] = ()
    exclusions: Sequence[str] = ()
    qcfc: Mapping[str, str] = field(default_factory=dict)

    @property
    def excluded_for(self) -> dict[str, Sequence[str]]:
        """The reasons, by run."""
        return {quality.run: quality.excluded_for for quality in self.qualities if quality.excluded_for}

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
    summary = read_summary(derivatives)
    cohorts = [cohort for cohort in summary.cohorts if cohort.condition_of is None]
    conditions = [cohort for cohort in summary.cohorts if cohort.condition_of is not None]
    drawings: Drawings = {}
    answers, families = [], []
    if comparison and dataset.compare:
        comparisons = list(read_comparisons(comparison))
        drawings |= comparison_drawings(comparisons, atlas, dataset.compare)
        answers = [_in_words(one, dataset.compare) for one in comparisons]
        families = [family for one in comparisons for family in one.comparison.families]
    drawings |= cohort_drawings(cohorts[:_MOST_COHORTS], atlas) | condition_drawings(conditions[:_MOST_COHORTS], atlas)
    if atlas:
        drawings |= run_drawings(_runs_to_map(usable, options), usable, cohorts, atlas)
    if dataset.connectivity:
        drawings |= connectivity_drawings(derivatives / "bids", cohorts[:_MOST_COHORTS], conditions)
    with_motion = [cohort for cohort in cohorts[:_MOST_COHORTS] if len(cohort.qcfc)]
    of_motion = qcfc_drawings(with_motion)
    qcfc = dict(zip(of_motion, map(describe_qcfc, with_motion), strict=True))
    # A table that is no scan has no run to speak of.
    qualities = summary.qualities if any(row.series.run for row in usable) else []
    exclusions = describe_exclusions(qualities, dataset.compare)
    return ScanReport(drawings | of_motion, cohorts, summary.warnings, answers, families, qualities, exclusions, qcfc)


def _in_words(stored: StoredComparison, options: Compare) -> Compared:
    comparison, atlas = stored.comparison, stored.parcellation
    findings = describe_contrasts(comparison.families, atlas.names, options, list(atlas.networks))
    doubts = [*comparison.warnings, describe_left_out(comparison.left_out)]
    doubts.append(describe_many_measures(comparison.families, options))
    counts = []
    for family in comparison.families:
        fwe, fdr = (len(significant(family, correction, options.alpha)) for correction in ("fwe", "fdr"))
        least = float(np.nanmin(family.p_value))
        counts.append(Count(family.contrast, WORDS[family.measure], len(family.strongest), fwe, fdr, least))
    return Compared(stored.label, findings, list(filter(None, doubts)), counts)


def _runs_to_map(usable: Sequence[Row], options: Report) -> list[str]:
    """The first few, and those that `report.series` names. A lone run is its own cohort."""
    runs = list(dict.fromkeys(row.series.run for row in usable if row.series.run))
    chosen = [*runs[: min(options.details, _MOST_RUN_MAPS)], *(run for run in runs if run in options.series)]
    return list(dict.fromkeys(chosen)) if len(runs) > 1 else []


def imaging_drawings(
    runs: Sequence[Mapping[str, Any]],
    folders: Sequence[Path],
    atlas: Path,
    usable: Sequence[Row],
    excluded: Container[str],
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
        for label, column in zip(regions.values(), ranks[[run["run"] not in excluded for run in runs]].T, strict=True)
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
