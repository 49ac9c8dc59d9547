"""A value for each region: by run, and on the brain."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.colorbar import Colorbar
from matplotlib.figure import Figure

from ssaflow.base.arrays import Array
from ssaflow.report.figures import style
from ssaflow.report.figures.slices import ROW, Slices
from ssaflow.sources.fmri.images import load_own


def draw_rank_map(runs: Sequence[str], regions: Sequence[str], ranks: Array, method: str) -> Figure:
    """`ranks` has a row for each run and a column for each region; NaN is hatched."""
    label_room = 0.045 * min(max(map(len, regions)), 44)
    figure = Figure(figsize=(10, 0.9 + label_room + min(max(0.17 * len(runs), 0.9), 11)), layout="constrained")
    axes = figure.subplots()
    axes.patch.set(hatch="/////", edgecolor="#bbbbbb")
    image = axes.imshow(ranks, aspect="auto", interpolation="none", **_rank_colours(ranks))
    rows, columns = range(0, len(runs), 1 + len(runs) // 70), range(0, len(regions), 1 + len(regions) // 70)
    axes.set_yticks(rows, [style.shortened(runs[i], 40) for i in rows], size=7.5)
    names = [style.shortened(regions[i], 44) for i in columns]
    axes.set_xticks(columns, names, size=7, rotation=60 if len(regions) > 6 else 0)
    if len(regions) > 6:
        for label in axes.get_xticklabels():
            label.set(ha="right", rotation_mode="anchor")
    if ranks.size <= 400 and len(regions) <= 50:
        for row, column in np.argwhere(~np.isnan(ranks)):
            shade = "white" if ranks[row, column] < 0.6 * image.get_clim()[1] else "black"
            axes.text(column, row, f"{ranks[row, column]:.0f}", ha="center", va="center", size=7, color=shade)
    axes.set_title(f"Rank by run and region ({method}){'; hatched: n/a' if np.isnan(ranks).any() else ''}")
    style.whole_ticks(figure.colorbar(image, ax=axes, label="Rank", aspect=10 + len(runs) // 2, pad=0.015).ax.yaxis, 5)
    return figure


def draw_ranks_on_brain(atlas_file: Path, ranks: Mapping[int, float], method: str) -> Figure:
    """`ranks` is by label."""
    figure, title = Figure(figsize=(10, ROW + 0.6)), f"Median rank over the runs ({method}); grey: not analysed"
    bar = _paint_regions(figure, 0.4, title, atlas_file, ranks, label="Rank", **_rank_colours([*ranks.values()]))
    style.whole_ticks(bar.ax.yaxis, 5)
    return figure


def draw_loadings_on_brain(atlas_file: Path, loadings: Sequence[Mapping[int, float]], title: str) -> Figure:
    """Each component's loadings are by label."""
    figure = Figure(figsize=(10, 0.5 + (ROW + 0.35) * len(loadings)))
    style.heading(figure, f"{title}: loadings; grey: not analysed")
    for row, by_label in enumerate(loadings):
        top, most = 0.75 + (ROW + 0.35) * row, max(map(abs, by_label.values()))
        _paint_regions(figure, top, f"Component {row + 1}", atlas_file, by_label, cmap="RdBu_r", vmin=-most, vmax=most)
    return figure


def _paint_regions(
    figure: Figure, top: float, title: str, atlas: Path, values: Mapping[int, float], label: str = "", **colours: object
) -> Colorbar:
    """A row of slices with each region's value in its voxels. Regions without one are grey."""
    labels, affine = load_own(atlas)
    by_label = np.full(max(labels.max(), *values, 0) + 1, np.nan)
    by_label[list(values)] = list(values.values())
    slices = Slices(labels > 0, affine)
    row = slices.row(figure, top, title)
    slices.show(row, np.where(labels > 0, 0.85, 1.0), cmap="gray", vmin=0, vmax=1)
    shown = slices.show(row, by_label[np.maximum(labels, 0)], **colours)
    slices.outline(row, labels, "white", 0.3)
    return figure.colorbar(shown, cax=style.axes_at(figure, 9.3, top + 0.1, 0.1, ROW - 0.2), label=label)


def _rank_colours(ranks: Array | list[float]) -> dict:
    return {"cmap": "viridis", "vmin": 0, "vmax": np.nanmax(ranks, initial=4)}
