"""What a report shows of scans: the measures, the connections, the comparison and each run's quality."""

from collections import defaultdict
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ssaflow.analysis.compare import Family, comparison_warnings
from ssaflow.analysis.comparing.findings import WORDS, Finding, findings_of, significant
from ssaflow.analysis.comparing.summaries import CONNECTIVITY, NETWORK_CONNECTIVITY
from ssaflow.base.caveats import Caveat
from ssaflow.base.files import read_json
from ssaflow.config.compare import Compare
from ssaflow.config.model import Dataset, Report
from ssaflow.report.charts.brain import Brain, read_brain
from ssaflow.report.charts.maps import MapSet, cohort_maps, contrast_maps, run_maps
from ssaflow.report.charts.matrices import (
    Matrix,
    condition_matrices,
    connectivity_matrices,
    contrast_matrix,
    qcfc_matrix,
)
from ssaflow.report.figures.comparison import comparison_drawings
from ssaflow.report.figures.connectivity import draw_matrices
from ssaflow.report.figures.drawing import Drawings, figure_name
from ssaflow.report.figures.measures import measure_drawings
from ssaflow.report.figures.qcfc import describe_qcfc, qcfc_drawings
from ssaflow.report.figures.regions import draw_rank_map, draw_ranks_on_brain
from ssaflow.report.rows import Row
from ssaflow.results.comparisons import StoredComparison, read_comparisons
from ssaflow.results.derivatives.exclusions import describe_exclusions
from ssaflow.results.derivatives.quality import Quality
from ssaflow.results.derivatives.summary import Cohort, read_summary

_MAX_COHORTS = 8
_MAX_CONDITIONS = 8
_OF_PAIRS = (CONNECTIVITY, NETWORK_CONNECTIVITY)
# Each takes seconds to draw.
_MAX_RUN_MAPS = 2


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
    """The comparison of one kind of run, with its findings in words."""

    stored: StoredComparison
    findings: Sequence[Finding]
    warnings: Sequence[Caveat]
    counts: Sequence[Count] = ()

    @property
    def label(self) -> str:
        return self.stored.label


@dataclass(frozen=True)
class ScanReport:
    """`exclusions` and `qcfc` are sentences, the latter by its figure. `matrices` are by the heading of their menu."""

    drawings: Drawings = field(default_factory=dict)
    cohorts: Sequence[Cohort] = ()
    warnings: Sequence[Caveat] = ()
    answers: Sequence[Compared] = ()
    qualities: Sequence[Quality] = ()
    exclusions: Sequence[str] = ()
    qcfc: Mapping[str, str] = field(default_factory=dict)
    brain: Brain | None = None
    maps: Sequence[MapSet] = ()
    matrices: Mapping[str, Sequence[Matrix]] = field(default_factory=dict)

    @property
    def families(self) -> list[Family]:
        """The comparison's tests."""
        return [family for answer in self.answers for family in answer.stored.comparison.families]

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
    brain, shown = read_brain(atlas) if atlas else None, cohorts[:_MAX_COHORTS]
    comparisons = list(read_comparisons(comparison)) if comparison and dataset.compare else []
    maps = list(_maps(shown, conditions[:_MAX_COHORTS], usable, brain))
    drawings = measure_drawings(maps, _runs_to_map(usable, options), brain)
    matrices: dict[str, list[Matrix]] = defaultdict(list)
    if dataset.connectivity:
        drawings |= _connectivity(derivatives / "bids", shown, conditions, matrices)
    answers = []
    if dataset.compare:
        # The slowest to draw come first.
        drawings = comparison_drawings(comparisons, brain, dataset.compare) | drawings
        answers = [_in_words(one, dataset.compare) for one in comparisons]
        for one in comparisons:
            maps += contrast_maps(one, brain, dataset.compare)
            for family in (family for family in one.comparison.families if family.measure in _OF_PAIRS):
                heading = ": ".join(filter(None, ["Contrast", one.label]))
                matrices[heading].append(contrast_matrix(family, one.parcellation, dataset.compare))
    with_motion = [cohort for cohort in shown if len(cohort.qcfc)]
    for cohort in with_motion:
        matrices[cohort.title].append(qcfc_matrix(cohort))
    of_motion = qcfc_drawings(with_motion)
    qcfc = dict(zip(of_motion, map(describe_qcfc, with_motion), strict=True))
    # A table that is no scan has no run to speak of.
    qualities = summary.qualities if any(row.series.run for row in usable) else []
    exclusions = describe_exclusions(qualities, dataset.compare)
    return ScanReport(
        drawings | of_motion, cohorts, summary.warnings, answers, qualities, exclusions, qcfc, brain, maps, matrices
    )


def _maps(
    cohorts: Sequence[Cohort], conditions: Sequence[Cohort], usable: Sequence[Row], brain: Brain | None
) -> Iterator[MapSet]:
    """A lone run is its own cohort."""
    measured = [cohort for cohort in cohorts if cohort.measures]
    yield from (cohort_maps(cohort, brain) for cohort in measured)
    for condition in (condition for condition in conditions if condition.measures):
        yield cohort_maps(condition, brain, [one for one in conditions if one.condition_of == condition.condition_of])
    if len({row.series.run for row in usable}) > 1:
        yield from run_maps(usable, measured, brain)


def _connectivity(
    derivatives: Path, cohorts: Sequence[Cohort], conditions: Sequence[Cohort], matrices: dict[str, list[Matrix]]
) -> Drawings:
    """It adds to the `matrices`."""
    drawings: Drawings = {}
    for number, cohort in enumerate(cohorts, start=1):
        own, heading = (
            connectivity_matrices(derivatives, cohort),
            ": ".join(filter(None, ["Connectivity", cohort.title])),
        )
        name = figure_name(number, "connectivity") if len(cohorts) > 1 else "connectivity"
        drawings[name] = partial(draw_matrices, heading, own)
        matrices[cohort.title] += own
        if parts := [one for one in conditions if one.condition_of == cohort.prefix][-_MAX_CONDITIONS:]:
            own, heading = condition_matrices(derivatives, parts), "Correlation by session or condition"
            drawings[figure_name(number, "connectivity-conditions")] = partial(draw_matrices, heading, own)
            matrices[heading] += own
    return drawings


def _in_words(stored: StoredComparison, options: Compare) -> Compared:
    comparison, atlas = stored.comparison, stored.parcellation
    findings = findings_of(comparison.families, atlas.names, options, list(atlas.networks))
    counts = []
    for family in comparison.families:
        fwe, fdr = (len(significant(family, correction, options.alpha)) for correction in ("fwe", "fdr"))
        least = float(np.nanmin(family.p_value))
        counts.append(Count(family.contrast, WORDS[family.measure], len(family.strongest), fwe, fdr, least))
    return Compared(stored, findings, comparison_warnings(comparison, options), counts)


def _runs_to_map(usable: Sequence[Row], options: Report) -> list[str]:
    """The first few, and those that `report.series` names."""
    runs = list(dict.fromkeys(row.series.run for row in usable if row.series.run))
    return [*runs[: min(options.details, _MAX_RUN_MAPS)], *options.series]


def imaging_drawings(
    runs: Sequence[Mapping[str, Any]],
    folders: Sequence[Path],
    atlas: Path,
    brain: Brain,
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
        "rank-brain": partial(draw_ranks_on_brain, brain, medians, len(runs), method),
    }
    by_name = {folder.name: folder for folder in folders}
    return drawings | {
        f"{run['run']}_quality": partial(draw_quality, by_name[run["run"]], dict(run))
        for run in runs
        if "problem" not in run
    }
