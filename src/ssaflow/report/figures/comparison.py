"""One measure's comparison: where the effect is, how large, and the participants behind it."""

import textwrap
from collections.abc import Callable, Sequence
from functools import partial
from itertools import groupby

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ssaflow.analysis.compare import Family
from ssaflow.analysis.comparing.findings import describe_contrast, names_of_entries
from ssaflow.analysis.comparing.summaries import CONNECTIVITY, MEANS, NETWORK_CONNECTIVITY
from ssaflow.config.compare import Compare
from ssaflow.report.charts import palette
from ssaflow.report.charts.brain import Brain
from ssaflow.report.charts.maps import axis_label, contrast_map
from ssaflow.report.charts.matrices import contrast_matrix
from ssaflow.report.figures import style
from ssaflow.report.figures.brain_maps import MAP_HEIGHT, draw_map
from ssaflow.report.figures.connectivity import room_for_names, show_matrix, side_of
from ssaflow.report.figures.drawing import Drawings, figure_name
from ssaflow.report.figures.participants import examples_of, show_participants, value_label
from ssaflow.report.names import short_names
from ssaflow.results.comparisons import StoredComparison
from ssaflow.results.derivatives.parcellation import Parcellation

_MAX_INTERVALS = 12
_MAX_FIGURES = 24
_MAX_HEADING_LENGTH = 100
_MAX_NAME_LENGTH = 52


def comparison_drawings(comparisons: Sequence[StoredComparison], brain: Brain | None, options: Compare) -> Drawings:
    """What is significant comes first, and then the strongest. The means over all regions share a figure."""
    ranked: list[tuple[tuple[bool, bool, float], Callable[[], Figure]]] = []

    def add(families: Sequence[Family], drawing: Callable[[], Figure]) -> None:
        least = min(float(np.nanmin(family.corrected(options.correction))) for family in families)
        ranked.append(((least > options.alpha, families[0].measure in MEANS, least), drawing))

    for one in comparisons:
        families = one.comparison.families
        for family in (family for family in families if family.measure not in MEANS):
            add([family], partial(draw_comparison, family, one.parcellation, brain, one.label, options))
        for _, alike in groupby((family for family in families if family.measure in MEANS), lambda x: x.contrast):
            means = list(alike)
            add(means, partial(draw_means, means, one.label, options))
    ranked.sort(key=lambda pair: pair[0])
    return {figure_name(i, "comparison"): drawing for i, (_, drawing) in enumerate(ranked[:_MAX_FIGURES], start=1)}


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
    shown = family.strongest[:_MAX_INTERVALS]
    effect = f"Difference, {family.contrast}" if family.is_difference else f"Change per unit of {family.contrast}"
    matrix = contrast_matrix(family, atlas, options) if family.measure in (CONNECTIVITY, NETWORK_CONNECTIVITY) else None
    brain = brain if any(atlas.labels) else None
    map_height = side_of(matrix) + room_for_names(matrix) + 0.5 if matrix else MAP_HEIGHT + 0.3 if brain else 0
    top, height = 0.8 + map_height, max(0.19 * len(shown), 0.6)
    figure = Figure(figsize=(10, top + height + 3.25))
    _heading(figure, label, f"{axis_label(family.measure)}: {describe_contrast(family, options)}")

    if matrix:
        side = side_of(matrix)
        axes = style.axes_at(figure, (9.2 + room_for_names(matrix) - side) / 2, 0.95, side, side)
        show_matrix(axes, matrix)
        axes.set_title(matrix.note, pad=14)
    elif brain:
        described = contrast_map(family, atlas, brain, options)
        figure.text(0.015, 1 - 0.58 / figure.get_figheight(), described.note, size=9.5)
        draw_map(figure, 0.65, brain, atlas, described)

    regions = short_names(atlas.names, _MAX_NAME_LENGTH // 2 if matrix else _MAX_NAME_LENGTH)
    names = names_of_entries(family, shown, regions, list(atlas.networks))
    axes = style.axes_at(figure, 3.3, top, 5.1, height)
    _intervals(axes, family, names, options)
    axes.set_xlabel(f"{style.shortened(effect, 56)}, with its 95% interval")
    for column, (name, values) in enumerate(zip(names[:3], examples_of(family), strict=False)):
        axes = style.axes_at(figure, 0.8 + 3.15 * column, top + height + 1.0, 2.5, 1.6)
        show_participants(axes, family, values, options.tested)
        axes.set_title(style.wrapped(name, 40), size=8.5)
        axes.set_ylabel(value_label(family, axis_label(family.measure)) if column == 0 else "")
    return figure


def _heading(figure: Figure, label: str, title: str) -> None:
    text = f"{label}. {title}" if label else title
    if len(text) <= _MAX_HEADING_LENGTH:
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
    axes.set_yticks(range(len(names)), [style.shortened(name, 64) for name in names])
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.margins(x=0.04)
    tested = len(family.strongest)
    which = f"The strongest {len(names)} of {tested:,}" if len(names) < tested else "All that were tested"
    axes.set_title(f"{which}; filled: significant by {options.correction.upper()}")
