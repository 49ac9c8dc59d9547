"""One measure's comparison: where the effect is, how large, and the people behind it."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from ssaflow.analysis.compare import CONNECTIVITY, Family
from ssaflow.analysis.comparing.findings import describe_contrast, name_of_entry
from ssaflow.base.arrays import Array
from ssaflow.config.compare import Compare
from ssaflow.report.charts import palette
from ssaflow.report.figures import style
from ssaflow.report.figures.brain_maps import MAP_HEIGHT, Brain
from ssaflow.report.figures.connectivity import DIVERGING, show_matrix
from ssaflow.report.figures.drawing import Drawings, figure_name
from ssaflow.report.figures.measures import axis_label, brain_of
from ssaflow.results.comparisons import StoredComparison
from ssaflow.results.derivatives.summary import Cohort

_MOST_INTERVALS, _MOST_FIGURES = 12, 24
_MATRIX_SIDE = 3.4


def comparison_drawings(
    comparisons: Sequence[StoredComparison], cohorts: Sequence[Cohort], atlas: Path | None, options: Compare
) -> Drawings:
    """The strongest first."""
    pairs = [(family, one) for one in comparisons for family in one.comparison.families]
    pairs.sort(key=lambda pair: np.nanmin(pair[0].adjusted_p_value))
    return {
        figure_name(number, "comparison"): partial(
            draw_comparison, family, cohorts[one.cohort], brain_of(cohorts[one.cohort], atlas), one.label, options
        )
        for number, (family, one) in enumerate(pairs[:_MOST_FIGURES], start=1)
    }


def draw_comparison(family: Family, cohort: Cohort, brain: Brain | None, label: str, options: Compare) -> Figure:
    shown = family.strongest[:_MOST_INTERVALS]
    is_significant = family.adjusted_p_value <= options.alpha
    effect = f"Difference, {family.contrast}" if family.groups else f"Change per unit of {family.contrast}"
    effect = style.shortened(effect, 44)
    map_height = _MATRIX_SIDE + 1.9 if family.measure == CONNECTIVITY else MAP_HEIGHT + 0.35 if brain else 0
    top, height = 0.8 + map_height, max(0.19 * len(shown), 0.6)
    figure = Figure(figsize=(10, top + height + 3.15))
    title = f"{axis_label(family.measure)}: {describe_contrast(family, options)}"
    style.heading(figure, f"{label}. {title}" if label else title)

    if family.measure == CONNECTIVITY:
        axes = style.axes_at(figure, 3.3, 0.95, _MATRIX_SIDE, _MATRIX_SIDE)
        size = len(cohort.regions)
        image = show_matrix(axes, _as_matrix(family.effect, size), cohort, _as_matrix(is_significant, size) > 0)
        axes.set_title("Dots mark significant connections" if is_significant.any() else "None is significant", pad=14)
        figure.colorbar(image, cax=axes.inset_axes((1.03, 0.15, 0.03, 0.7)), label=effect)
    elif brain:
        largest = np.nanmax(np.abs(family.effect)) or 1
        outlined = [position for position in family.strongest if is_significant[position]]
        scale = ScalarMappable(Normalize(-largest, largest), DIVERGING)
        note = "Significant regions are outlined" if outlined else "No region is significant"
        figure.text(0.015, 1 - 0.58 / figure.get_figheight(), note, size=9.5)
        brain.draw(figure, 0.65, family.effect, scale, "Difference" if family.groups else "Slope", outlined)

    names = [name_of_entry(family, position, cohort.names) for position in shown]
    axes = style.axes_at(figure, 3.3, top, 5.3, height)
    _intervals(axes, family, names, options.alpha)
    axes.set_xlabel(f"{effect}, with its 95% interval")
    for column, (name, values) in enumerate(zip(names, family.examples.reshape(-1, len(family.tested)), strict=False)):
        axes = style.axes_at(figure, 0.8 + 3.15 * column, top + height + 1.0, 2.5, 1.6)
        _people(axes, family, values)
        axes.set_title(style.wrapped(name, 40), size=8.5)
        axes.set_ylabel(axis_label(family.measure) if column == 0 else "")
    return figure


def _as_matrix(pairs: np.ndarray, size: int) -> Array:
    matrix = np.zeros((size, size))
    matrix[np.triu_indices(size, 1)] = pairs
    return matrix + matrix.T


def _intervals(axes: Axes, family: Family, names: Sequence[str], alpha: float) -> None:
    axes.axvline(0, color=palette.DARK, linewidth=0.6)
    beside = axes.get_yaxis_transform()
    for row, position in enumerate(family.strongest[: len(names)]):
        p_value = family.adjusted_p_value[position]
        colour, face = (palette.VERMILION, palette.VERMILION) if p_value <= alpha else ("#777777", "white")
        axes.errorbar(family.effect[position], row, xerr=family.margin[position], fmt="o", color=colour, mfc=face, lw=1)
        axes.text(1.03, row, f"{p_value:.2g}", transform=beside, va="center", size=8, color=colour)
    axes.text(1.03, 1.02, "Adjusted p", transform=axes.transAxes, va="bottom", size=8)
    axes.set_yticks(range(len(names)), [style.shortened(name, 52) for name in names])
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.margins(x=0.04)
    tested = len(family.strongest)
    which = f"The strongest {len(names)} of {tested:,}" if len(names) < tested else "All that were tested"
    axes.set_title(f"{which}; filled: significant")


def _people(axes: Axes, family: Family, values: Array) -> None:
    """As they were measured, with no adjustment."""
    known = np.isfinite(values)
    tested, values = family.tested[known], values[known]
    if not family.groups:
        axes.plot(tested, values, "o", color=palette.BLUE, alpha=0.7, markeredgewidth=0)
        ends = np.array([tested.min(), tested.max()])
        axes.plot(ends, np.polynomial.Polynomial.fit(tested, values, 1)(ends), color=palette.DARK, linewidth=1)
        axes.set_xlabel(style.shortened(family.contrast, 40))
        axes.margins(x=0.05)
        return
    for position, colour in enumerate((palette.BLUE, palette.ORANGE)):
        own = values[tested == position]
        axes.plot(position + np.linspace(-0.2, 0.2, len(own)), own, "o", color=colour, alpha=0.8, markeredgewidth=0)
        axes.hlines(own.mean(), position - 0.3, position + 0.3, color=palette.DARK, linewidth=1.2)
    axes.set_xticks([0, 1], [style.shortened(name, 20) for name in family.groups])
    axes.set_xlim(-0.6, 1.6)
