"""The measures of the regions: on the brain, or as ranked dots."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from ssaflow.analysis.comparing.findings import WORDS
from ssaflow.analysis.result import MEASURES
from ssaflow.base.arrays import Array, mean_of_known
from ssaflow.report.charts import palette
from ssaflow.report.figures import style
from ssaflow.report.figures.brain_maps import MAP_HEIGHT, Brain
from ssaflow.report.figures.drawing import Drawings, figure_name
from ssaflow.report.rows import Row
from ssaflow.results.derivatives.outlines import region_of
from ssaflow.results.derivatives.parcellation import Parcellation
from ssaflow.results.derivatives.summary import Cohort

_MOST_NAMED = 120
_MOST_PEOPLE_AS_DOTS = 30


def axis_label(measure: str) -> str:
    words = WORDS[measure]
    unit = " (s)" if measure == "timescale" else " (z)" if measure.endswith("connectivity") else ""
    return (words if measure == "falff" else words[0].upper() + words[1:]) + unit


def brain_of(cohort: Parcellation, atlas: Path | None) -> Brain | None:
    return Brain(atlas / "atlas.nii.gz", cohort.labels) if atlas and any(cohort.labels) else None


def cohort_drawings(cohorts: Sequence[Cohort], atlas: Path | None) -> Drawings:
    drawings: Drawings = {}
    for number, cohort in enumerate(cohorts, start=1):
        name = figure_name(number, "measures") if len(cohorts) > 1 else "measures"
        if cohort.measures and (brain := brain_of(cohort, atlas)):
            drawings[name] = partial(draw_maps, brain, cohort.means, _title(cohort))
        elif cohort.measures:
            drawings[name] = partial(draw_ranked, cohort)
    return drawings


def condition_drawings(conditions: Sequence[Cohort], atlas: Path | None) -> Drawings:
    """The maps of each session or condition. Those of one kind of run share their colour scales."""
    drawings: Drawings = {}
    for number, cohort in enumerate(conditions, start=1):
        if cohort.measures and (brain := brain_of(cohort, atlas)):
            alike = [one.means for one in conditions if one.condition_of == cohort.condition_of]
            ranges = {key: np.concatenate([own[key] for own in alike if key in own]) for key in cohort.measures}
            name = figure_name(number, "measures-condition")
            drawings[name] = partial(draw_maps, brain, cohort.means, _title(cohort), ranges)
    return drawings


def run_drawings(runs: Sequence[str], rows: Sequence[Row], cohorts: Sequence[Cohort], atlas: Path) -> Drawings:
    """The maps of single runs."""
    drawings: Drawings = {}
    for number, run in enumerate(runs, start=1):
        own = {region_of(row.series): row.measures for row in rows if row.series.run == run and row.measures}
        cohort = next((cohort for cohort in cohorts if own.keys() <= set(cohort.regions)), None)
        if own and cohort and (brain := brain_of(cohort, atlas)):
            measures = {
                measure: np.array([getattr(own.get(region), measure, None) for region in cohort.regions], float)
                for measure in MEASURES
            }
            drawings[figure_name(number, "run-measures")] = partial(draw_maps, brain, measures, run)
    return drawings


def draw_maps(
    brain: Brain, measures: Mapping[str, Array], title: str, ranges: Mapping[str, Array] | None = None
) -> Figure:
    """The colour scales span the `ranges`, or else the measures themselves."""
    known = {measure: values for measure, values in measures.items() if not np.isnan(values).all()}
    figure = Figure(figsize=(10, 0.55 + MAP_HEIGHT * len(known)))
    style.heading(figure, title)
    for row, (measure, values) in enumerate(known.items()):
        # One extreme region would give all the others the same colour.
        low, high = np.nanquantile((ranges or measures)[measure], [0.02, 0.98], method="nearest")
        scale = ScalarMappable(Normalize(low if low < high else 0, high or 1), "viridis")
        brain.draw(figure, 0.42 + MAP_HEIGHT * row, values, scale, axis_label(measure))
    return figure


def draw_ranked(cohort: Cohort) -> Figure:
    """A column for each measure, with the regions in the order of the first."""
    first = next(iter(cohort.means.values()))
    order = np.argsort(-first, kind="stable")[: np.isfinite(first).sum()]
    is_named = len(order) <= _MOST_NAMED
    pitch = 0.2 if len(order) <= 30 else 0.105
    height, left = (max(pitch * len(order), 0.8) if is_named else 5), 0.45
    if is_named:
        left += 0.06 * min(max(map(len, cohort.names)), 36)
    figure, width = Figure(figsize=(10, height + 1.35)), (9.95 - left) / len(cohort.measures)
    style.heading(figure, _title(cohort))
    for column, (measure, values) in enumerate(cohort.measures.items()):
        axes = style.axes_at(figure, left + column * width, 0.85, width - 0.22, height)
        _dots(axes, values[:, order])
        # A long list's foot is off the screen.
        axes.tick_params(top=len(order) > 30, labeltop=len(order) > 30)
        axes.set_title(axis_label(measure), pad=17 if len(order) > 30 else 6)
        if is_named:
            # Ticks are slow to draw, so only the first column has them, for the names.
            names = [style.shortened(cohort.names[i], 36) for i in order] if column == 0 else []
            axes.set_yticks(range(1, len(names) + 1), names, size=8 if len(order) <= 30 else 6.5)
            axes.hlines(
                range(1, len(order) + 1), 0, 1, "#eeeeee", linewidth=0.5, zorder=0, transform=axes.get_yaxis_transform()
            )
        else:
            axes.tick_params(labelleft=column == 0)
    return figure


def _title(cohort: Cohort) -> str:
    return f"The regions' measures: {cohort.title}" if cohort.title else "The regions' measures"


def _dots(axes: Axes, values: Array) -> None:
    """`values` has a row for each participant."""
    rows = np.arange(values.shape[1]) + 1
    if 1 < len(values) <= _MOST_PEOPLE_AS_DOTS:
        axes.plot(values.ravel(), np.tile(rows, len(values)), ".", color="#c4c4c4", markersize=3)
    axes.plot(mean_of_known(values), rows, "o", color=palette.BLUE, markersize=3.5 if len(rows) <= _MOST_NAMED else 1.5)
    axes.set_ylim(len(rows) + 0.7, 0.3)
    axes.locator_params(axis="x", nbins=3)
    axes.tick_params(axis="y", length=0)
    axes.margins(x=0.06)
