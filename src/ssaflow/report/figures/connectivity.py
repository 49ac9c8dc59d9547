"""Matrices over the regions, in the order of their networks or hemispheres."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from ssaflow.base.arrays import Array, Mask
from ssaflow.report.charts import palette
from ssaflow.report.figures import style
from ssaflow.report.figures.drawing import Drawings, figure_name
from ssaflow.results.derivatives.bids import matrix_name
from ssaflow.results.derivatives.connectivity import KINDS
from ssaflow.results.derivatives.parcellation import Parcellation
from ssaflow.results.derivatives.summary import Cohort

DIVERGING = colormaps["RdBu_r"].with_extremes(bad="#d9d9d9")
_MOST_NAMES = 36
_MOST_CONDITIONS = 8


def connectivity_drawings(derivatives: Path, cohorts: Sequence[Cohort], conditions: Sequence[Cohort]) -> Drawings:
    def read(cohort: Cohort, statistic: str) -> Array:
        path = derivatives / matrix_name(cohort.prefix, statistic, "observed")
        return pd.read_csv(path, sep="\t", index_col=0, keep_default_na=False, na_values="n/a").to_numpy(float)

    drawings: Drawings = {}
    for number, cohort in enumerate(cohorts, start=1):
        if parts := [one for one in conditions if one.condition_of == cohort.prefix][-_MOST_CONDITIONS:]:
            matrices = {part.title: read(part, "pearsoncorrelation") for part in parts}
            drawings[figure_name(number, "connectivity-conditions")] = partial(draw_conditions, cohort, matrices)
        matrices = {kind.capitalize(): read(cohort, statistic) for statistic, kind in KINDS.items()}
        name = figure_name(number, "connectivity") if len(cohorts) > 1 else "connectivity"
        drawings[name] = partial(draw_connectivity, cohort, matrices)
    return drawings


def draw_conditions(cohort: Cohort, matrices: Mapping[str, Array]) -> Figure:
    """On one colour scale."""
    rows, off_diagonal = (len(matrices) + 1) // 2, ~np.eye(len(cohort.regions), dtype=bool)
    largest = np.nanmax(np.abs([matrix[off_diagonal] for matrix in matrices.values()]), initial=0) or 1
    figure = Figure(figsize=(10, 0.4 + 4.6 * rows), layout="constrained")
    figure.suptitle("Correlation of the observed series, by session or condition", weight="bold")
    for place, (title, matrix) in enumerate(matrices.items(), start=1):
        axes = figure.add_subplot(rows, 2, place)
        image = show_matrix(axes, matrix, cohort)
        image.set_clim(-largest, largest)
        axes.set_title(style.shortened(title, 60), pad=14)
        figure.colorbar(image, cax=axes.inset_axes((1.03, 0.15, 0.03, 0.7)))
    return figure


def draw_connectivity(cohort: Cohort, matrices: Mapping[str, Array]) -> Figure:
    figure = Figure(figsize=(10, 5), layout="constrained")
    if cohort.title:
        figure.suptitle(cohort.title, weight="bold")
    for axes, (title, matrix) in zip(figure.subplots(1, 2, sharey=True), matrices.items(), strict=True):
        image = show_matrix(axes, matrix, cohort)
        axes.set_title(f"{title} of the observed series", pad=14)
        figure.colorbar(image, cax=axes.inset_axes((1.03, 0.15, 0.03, 0.7)))
    return figure


def show_matrix(
    axes: Axes, matrix: Array, cohort: Parcellation, marked: Mask | None = None, with_diagonal: bool = False
) -> AxesImage:
    """`marked` cells get a dot."""
    size = len(matrix)
    order = [position for block in cohort.blocks.values() for position in block] or list(range(size))
    shown = np.where(np.eye(size, dtype=bool) & (not with_diagonal), np.nan, matrix)[np.ix_(order, order)]
    largest = np.nanmax(np.abs(shown), initial=0) or 1
    image = axes.imshow(shown, cmap=DIVERGING, vmin=-largest, vmax=largest, interpolation="none")
    if marked is not None:
        rows, columns = np.nonzero(marked[np.ix_(order, order)])
        dot = min(max(90 / size, 0.6), 4)
        axes.plot(columns, rows, "o", color="black", markersize=dot, markeredgecolor="white", markeredgewidth=dot / 6)
    ends = np.cumsum([len(block) for block in cohort.blocks.values()])
    middles = (ends - np.diff(ends, prepend=0) / 2 - 0.5).tolist()
    for end in ends[:-1]:
        axes.axhline(end - 0.5, color=palette.DARK, linewidth=0.5)
        axes.axvline(end - 0.5, color=palette.DARK, linewidth=0.5)
    if cohort.blocks and size > _MOST_NAMES:
        ticks, names = middles, list(cohort.blocks)
    else:
        step = 1 + size // _MOST_NAMES
        ticks, names = list(range(0, size, step)), [style.shortened(cohort.names[i], 26) for i in order[::step]]
        for middle, block in zip(middles, cohort.blocks, strict=True):
            axes.text(middle, 1.01, block, transform=axes.get_xaxis_transform(), ha="center", va="bottom", size=7)
    axes.set(xticks=ticks, xticklabels=names, yticks=ticks, yticklabels=names)
    axes.tick_params(labelsize=6.5 if len(names) > 12 else 8, length=2)
    axes.tick_params(axis="x", rotation=90)
    return image
