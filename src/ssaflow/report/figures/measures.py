"""The measures of the regions: on the brain, or as ranked dots."""

from collections.abc import Container, Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ssaflow.base.arrays import Array, mean_of_known
from ssaflow.report.charts import palette
from ssaflow.report.charts.brain import Brain
from ssaflow.report.charts.maps import MapSet, axis_label
from ssaflow.report.figures import style
from ssaflow.report.figures.brain_maps import draw_maps
from ssaflow.report.figures.drawing import Drawings, figure_name
from ssaflow.report.names import short_names
from ssaflow.results.derivatives.summary import Cohort

_MAX_NAMED = 120
_MAX_PARTICIPANTS_AS_DOTS = 30


def measure_drawings(sets: Sequence[MapSet], runs: Container[str], brain: Brain | None) -> Drawings:
    """Of each cohort; and, on a brain, of each condition and of these `runs`."""
    drawings: Drawings = {}
    cohorts = [one for one in sets if one.kind == "Cohort"]
    for number, one in enumerate(cohorts, start=1):
        name, cohort = figure_name(number, "measures") if len(cohorts) > 1 else "measures", one.parcellation
        assert isinstance(cohort, Cohort)
        if brain and one.maps[0].slices:
            drawings[name] = partial(draw_maps, brain, one, _title(one.title))
        else:
            drawings[name] = partial(draw_ranked, cohort)
    if not brain:
        return drawings
    on_brain = [one for one in sets if one.maps[0].slices]
    for number, one in enumerate((one for one in on_brain if one.kind == "Condition"), start=1):
        drawings[figure_name(number, "measures-condition")] = partial(draw_maps, brain, one, _title(one.title))
    for number, one in enumerate((one for one in on_brain if one.kind == "Run" and one.title in runs), start=1):
        drawings[figure_name(number, "run-measures")] = partial(draw_maps, brain, one, one.title)
    return drawings


def draw_ranked(cohort: Cohort) -> Figure:
    """A column for each measure, with the regions in the order of the first."""
    first = next(iter(cohort.means.values()))
    order = np.argsort(-first, kind="stable")[: np.isfinite(first).sum()]
    is_named = len(order) <= _MAX_NAMED
    pitch = 0.2 if len(order) <= 30 else 0.105
    height, left = (max(pitch * len(order), 0.8) if is_named else 5), 0.45
    if is_named:
        left += 0.06 * min(max(map(len, cohort.names)), 36)
    figure, width = Figure(figsize=(10, height + 1.35)), (9.95 - left) / len(cohort.measures)
    style.heading(figure, _title(cohort.title))
    for column, (measure, values) in enumerate(cohort.measures.items()):
        axes = style.axes_at(figure, left + column * width, 0.85, width - 0.22, height)
        _dots(axes, values[:, order])
        # A long list's foot is off the screen.
        axes.tick_params(top=len(order) > 30, labeltop=len(order) > 30)
        axes.set_title(axis_label(measure), pad=17 if len(order) > 30 else 6)
        if is_named:
            # Ticks are slow to draw, so only the first column has them, for the names.
            names = short_names([cohort.names[i] for i in order], 36) if column == 0 else []
            axes.set_yticks(range(1, len(names) + 1), names, size=8 if len(order) <= 30 else 6.5)
            axes.hlines(
                range(1, len(order) + 1), 0, 1, "#eeeeee", linewidth=0.5, zorder=0, transform=axes.get_yaxis_transform()
            )
        else:
            axes.tick_params(labelleft=column == 0)
    return figure


def _title(whose: str) -> str:
    return f"The regions' measures: {whose}" if whose else "The regions' measures"


def _dots(axes: Axes, values: Array) -> None:
    """`values` has a row for each participant."""
    rows = np.arange(values.shape[1]) + 1
    if 1 < len(values) <= _MAX_PARTICIPANTS_AS_DOTS:
        axes.plot(values.ravel(), np.tile(rows, len(values)), ".", color="#c4c4c4", markersize=3)
    axes.plot(mean_of_known(values), rows, "o", color=palette.BLUE, markersize=3.5 if len(rows) <= _MAX_NAMED else 1.5)
    axes.set_ylim(len(rows) + 0.7, 0.3)
    axes.locator_params(axis="x", nbins=3)
    axes.tick_params(axis="y", length=0)
    axes.margins(x=0.06)
