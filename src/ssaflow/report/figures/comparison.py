"""One measure's comparison: where the effect is, how large, and the participants behind it."""

import textwrap
from collections.abc import Callable, Sequence
from functools import partial
from itertools import groupby
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from ssaflow.analysis.compare import Family
from ssaflow.analysis.comparing.findings import describe_contrast, name_of_entry
from ssaflow.analysis.comparing.summaries import CONNECTIVITY, MEANS, NETWORK_CONNECTIVITY
from ssaflow.config.compare import Compare
from ssaflow.report.charts import palette
from ssaflow.report.figures import style
from ssaflow.report.figures.brain_maps import MAP_HEIGHT, Brain
from ssaflow.report.figures.connectivity import DIVERGING, show_matrix
from ssaflow.report.figures.drawing import Drawings, figure_name
from ssaflow.report.figures.measures import axis_label, brain_of
from ssaflow.report.figures.participants import examples_of, show_participants, value_label
from ssaflow.results.comparisons import StoredComparison
from ssaflow.results.derivatives.connectivity import as_matrix
from ssaflow.results.derivatives.parcellation import Parcellation

_MOST_INTERVALS = 12
_MOST_FIGURES = 24
_LONGEST_HEADING = 100
_MATRIX_SIDE = 3.4
_NETWORK_MATRIX_SIDE = 2.2


def comparison_drawings(comparisons: Sequence[StoredComparison], atlas: Path | None, options: Compare) -> Drawings:
    """What is significant comes first, and then the strongest. The means over all regions share a figure."""
    ranked: list[tuple[tuple[bool, bool, float], Callable[[], Figure]]] = []

    def add(families: Sequence[Family], drawing: Callable[[], Figure]) -> None:
        least = min(float(np.nanmin(family.corrected(options.correction))) for family in families)
        ranked.append(((least > options.alpha, families[0].measure in MEANS, least), drawing))

    for one in comparisons:
        brain, families = brain_of(one.parcellation, atlas), one.comparison.families
        for family in (family for family in families if family.measure not in MEANS):
            add([family], partial(draw_comparison, family, one.parcellation, brain, one.label, options))
        for _, alike in groupby((family for family in families if family.measure in MEANS), lambda x: x.contrast):
            means = list(alike)
            add(means, partial(draw_means, means, one.label, options))
    ranked.sort(key=lambda pair: pair[0])
    return {figure_name(i, "comparison"): drawing for i, (_, drawing) in enumerate(ranked[:_MOST_FIGURES], start=1)}


def draw_means(families: Sequence[Family], label: str, options: Compare) -> Figure:
    figure = Figure(figsize=(10, 3.9))
    _heading(figure, label, f"Means over all regions: {describe_contrast(families[0], options)}")
    for column, family in enumerate(families):
        axes = style.axes_at(figure, 0.75 + 2.45 * column, 1.0, 1.75, 2.2)
        show_participants(axes, family, examples_of(family)[0], options.tested)
        effect, margin, p_value = family.effect[0], family.margin[0], family.corrected(options.correction)[0]
        title = f"{effect:+.2g}, p = {p_value:.2g}\n95% CI {effect - margin:.2g} to {effect + margin:.2g}"
        axes.set_title(title, size=8.5, color=palette.VERMILION if p_value <= options.alpha else palette.DARK)
        axes.set_ylabel(value_label(family, axis_label(family.measure)))
    return figure


def draw_comparison(family: Family, atlas: Parcellation, brain: Brain | None, label: str, options: Compare) -> Figure:
    shown = family.strongest[:_MOST_INTERVALS]
    is_significant = family.corrected(options.correction) <= options.alpha
    effect = f"Difference, {family.contrast}" if family.is_difference else f"Change per unit of {family.contrast}"
    side = {CONNECTIVITY: _MATRIX_SIDE, NETWORK_CONNECTIVITY: _NETWORK_MATRIX_SIDE}.get(family.measure)
    map_height = side + (1.9 if side == _MATRIX_SIDE else 1.4) if side else MAP_HEIGHT + 0.35 if brain else 0
    top, height = 0.8 + map_height, max(0.19 * len(shown), 0.6)
    figure = Figure(figsize=(10, top + height + 3.25))
    _heading(figure, label, f"{axis_label(family.measure)}: {describe_contrast(family, options)}")

    if side:
        axes, of_networks = style.axes_at(figure, 3.3, 0.95, side, side), family.measure == NETWORK_CONNECTIVITY
        nodes = Parcellation(list(atlas.networks), list(atlas.networks), [], {}, {}) if of_networks else atlas
        effects, marks = (as_matrix(part, len(nodes.names), of_networks) for part in (family.effect, is_significant))
        image = show_matrix(axes, effects, nodes, marks > 0, with_diagonal=of_networks)
        axes.set_title("Dots mark what is significant" if is_significant.any() else "None is significant", pad=14)
        bar = axes.inset_axes((1.03, 0.15, 0.03, 0.7))
        figure.colorbar(image, cax=bar, label="Difference" if family.is_difference else "Slope")
    elif brain:
        largest = np.nanmax(np.abs(family.effect)) or 1
        outlined = [position for position in family.strongest if is_significant[position]]
        scale = ScalarMappable(Normalize(-largest, largest), DIVERGING)
        note = "Significant regions are outlined" if outlined else "No region is significant"
        figure.text(0.015, 1 - 0.58 / figure.get_figheight(), note, size=9.5)
        brain.draw(figure, 0.65, family.effect, scale, "Difference" if family.is_difference else "Slope", outlined)

    names = [name_of_entry(family, position, atlas.names, list(atlas.networks)) for position in shown]
    axes = style.axes_at(figure, 3.3, top, 5.1, height)
    _intervals(axes, family, names, options)
    axes.set_xlabel(f"{style.shortened(effect, 56)}, with its 95% interval")
    for column, (name, values) in enumerate(zip(names, examples_of(family), strict=False)):
        axes = style.axes_at(figure, 0.8 + 3.15 * column, top + height + 1.0, 2.5, 1.6)
        show_participants(axes, family, values, options.tested)
        axes.set_title(style.wrapped(name, 40), size=8.5)
        axes.set_ylabel(value_label(family, axis_label(family.measure)) if column == 0 else "")
    return figure


def _heading(figure: Figure, label: str, title: str) -> None:
    text = f"{label}. {title}" if label else title
    if len(text) <= _LONGEST_HEADING:
        style.heading(figure, text)
    else:
        lines = textwrap.wrap(text, 120, max_lines=2, placeholder=" …")
        figure.text(0.015, 1 - 0.08 / figure.get_figheight(), "\n".join(lines), va="top", size=10, weight="bold")


def _intervals(axes: Axes, family: Family, names: Sequence[str], options: Compare) -> None:
    axes.axvline(0, color=palette.DARK, linewidth=0.6)
    beside, columns = axes.get_yaxis_transform(), {"fwe": 1.03, "fdr": 1.17}
    for row, position in enumerate(family.strongest[: len(names)]):
        is_significant = family.corrected(options.correction)[position] <= options.alpha
        colour, face = (palette.VERMILION, palette.VERMILION) if is_significant else ("#777777", "white")
        axes.errorbar(family.effect[position], row, xerr=family.margin[position], fmt="o", color=colour, mfc=face, lw=1)
        for correction, left in columns.items():
            p_value = family.corrected(correction)[position]
            colour = palette.VERMILION if p_value <= options.alpha else "#777777"
            axes.text(left, row, f"{p_value:.2g}", transform=beside, va="center", size=8, color=colour)
    for correction, left in columns.items():
        axes.text(left, 1.02, f"p ({correction.upper()})", transform=axes.transAxes, va="bottom", size=8)
    axes.set_yticks(range(len(names)), [style.shortened(name, 52) for name in names])
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.margins(x=0.04)
    tested = len(family.strongest)
    which = f"The strongest {len(names)} of {tested:,}" if len(names) < tested else "All that were tested"
    axes.set_title(f"{which}; filled: significant by {options.correction.upper()}")
