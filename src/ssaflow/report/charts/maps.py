"""A value for each region, as plain data. `figures/brain_maps.py` and the page's `maps.js` each draw it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ssaflow.analysis.compare import Family
from ssaflow.analysis.comparing.findings import WORDS, significant
from ssaflow.analysis.result import MEASURES, JointSummary
from ssaflow.base.arrays import Array
from ssaflow.config.compare import Compare
from ssaflow.report.charts.brain import Brain
from ssaflow.report.charts.colour_scale import ColourScale, diverging, sequential
from ssaflow.report.rows import Row
from ssaflow.results.comparisons import StoredComparison
from ssaflow.results.derivatives.outlines import region_of
from ssaflow.results.derivatives.parcellation import Parcellation
from ssaflow.results.derivatives.summary import Cohort


@dataclass(frozen=True, eq=False)
class RegionMap:
    """`values` follow a parcellation's regions, and `outlined` are positions among them. `slices` are a `Brain`'s."""

    measure: str
    values: Array
    scale: ColourScale
    slices: Sequence[int] = ()
    outlined: Sequence[int] = ()
    note: str = ""


@dataclass(frozen=True, eq=False)
class MapSet:
    """The maps of one cohort, condition, run, contrast or joint analysis."""

    kind: Literal["Cohort", "Condition", "Run", "Contrast", "Joint analysis"]
    title: str
    parcellation: Parcellation
    maps: Sequence[RegionMap]
    note: str = ""


def axis_label(measure: str) -> str:
    words = WORDS[measure]
    unit = " (s)" if measure == "timescale" else " (z)" if measure.endswith("connectivity") else ""
    return (words if measure == "falff" else words[0].upper() + words[1:]) + unit


def cohort_maps(cohort: Cohort, brain: Brain | None, alike: Sequence[Cohort] = ()) -> MapSet:
    """A condition shares its colour scales with those that are `alike`."""
    means, slices = [one.means for one in alike or [cohort]], _slices(brain, cohort)
    maps = [
        RegionMap(
            axis_label(measure), values, _scale(measure, [own[measure] for own in means if measure in own]), slices
        )
        for measure, values in cohort.means.items()
    ]
    note = "The mean over the participants, in which each counts once." if len(cohort.participants) > 1 else ""
    return MapSet("Condition" if cohort.condition_of else "Cohort", cohort.title, cohort, maps, note)


def run_maps(rows: Sequence[Row], cohorts: Sequence[Cohort], brain: Brain | None) -> Iterator[MapSet]:
    """The runs of a cohort share their colour scales. An excluded run goes with a cohort that has its regions."""
    by_run: dict[str, dict[str, Row]] = defaultdict(dict)
    for row in rows:
        if row.series.run and row.measures:
            by_run[row.series.run][region_of(row.series)] = row
    owners = {run: cohort for cohort in cohorts for run in cohort.runs}
    members: dict[Cohort, list[str]] = defaultdict(list)
    for run, own in by_run.items():
        if cohort := owners.get(run) or next((one for one in cohorts if own.keys() <= set(one.regions)), None):
            members[cohort].append(run)
    for cohort, runs in members.items():
        tables = {
            measure: np.array([_values(by_run[run], cohort, measure) for run in runs]) for measure in cohort.measures
        }
        scales, slices = {measure: _scale(measure, table) for measure, table in tables.items()}, _slices(brain, cohort)
        for place, run in enumerate(runs):
            maps = [RegionMap(axis_label(key), table[place], scales[key], slices) for key, table in tables.items()]
            yield MapSet("Run", run, cohort, maps, "All runs of its kind have this colour scale.")


def contrast_map(family: Family, parcellation: Parcellation, brain: Brain | None, options: Compare) -> RegionMap:
    outlined = significant(family, options.correction, options.alpha).tolist()
    slices = _slices(brain, parcellation, outlined)
    scale = diverging("Difference" if family.is_difference else "Slope", family.effect)
    note = "Significant regions are outlined." if outlined else "No region is significant."
    return RegionMap(axis_label(family.measure), family.effect, scale, slices, outlined, note)


def contrast_maps(stored: StoredComparison, brain: Brain | None, options: Compare) -> Iterator[MapSet]:
    of_regions = [family for family in stored.comparison.families if family.measure in MEASURES]
    for contrast in dict.fromkeys(family.contrast for family in of_regions):
        maps = [
            contrast_map(one, stored.parcellation, brain, options) for one in of_regions if one.contrast == contrast
        ]
        yield MapSet("Contrast", ": ".join(filter(None, [stored.label, contrast])), stored.parcellation, maps)


def loading_maps(title: str, summary: JointSummary, run: str, atlas: Mapping[str, int], brain: Brain) -> MapSet:
    """`atlas` has the labels by region."""
    by_series = {f"{run} / {region}": region for region in atlas}
    regions = [by_series[name] for name in summary.names]
    parcellation = Parcellation(regions, regions, [atlas[region] for region in regions], {}, {})
    maps = [
        RegionMap(f"Component {number}", row, diverging("Loading", row), _slices(brain, parcellation))
        for number, row in enumerate(np.array(summary.loadings), start=1)
    ]
    return MapSet("Joint analysis", f"{title}: loadings", parcellation, maps)


def _values(by_region: Mapping[str, Row], cohort: Cohort, measure: str) -> Array:
    rows = map(by_region.get, cohort.regions)
    return np.array([row and getattr(row.measures, measure) for row in rows], float)


def _scale(measure: str, values: Sequence[Array] | Array) -> ColourScale:
    return sequential(axis_label(measure), np.concatenate(values))


def _slices(brain: Brain | None, parcellation: Parcellation, outlined: Sequence[int] = ()) -> list[int]:
    """None where the regions are not those of an atlas."""
    labels = parcellation.labels
    return brain.slices_through(labels, [labels[position] for position in outlined]) if brain and any(labels) else []
