"""A value for each region: by run, and on the brain."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from ssaflow.base.arrays import Array
from ssaflow.report.charts.brain import Brain
from ssaflow.report.charts.colour_scale import ColourScale
from ssaflow.report.charts.maps import MapSet, RegionMap
from ssaflow.report.figures import style
from ssaflow.report.figures.brain_maps import draw_maps
from ssaflow.report.names import short_names
from ssaflow.results.derivatives.parcellation import Parcellation


def draw_rank_map(runs: Sequence[str], regions: Sequence[str], ranks: Array, method: str) -> Figure:
    """`ranks` has a row for each run and a column for each region; NaN is hatched."""
    label_room = 0.045 * min(max(map(len, regions)), 44)
    figure = Figure(figsize=(10, 0.9 + label_room + min(max(0.17 * len(runs), 0.9), 11)), layout="constrained")
    axes = figure.subplots()
    axes.patch.set(hatch="/////", edgecolor="#bbbbbb")
    image = axes.imshow(
        ranks, aspect="auto", interpolation="none", cmap="viridis", vmin=0, vmax=float(np.nanmax(ranks, initial=4))
    )
    rows, columns = range(0, len(runs), 1 + len(runs) // 70), range(0, len(regions), 1 + len(regions) // 70)
    axes.set_yticks(rows, short_names([runs[i] for i in rows], 40), size=7.5)
    names = short_names([regions[i] for i in columns], 44)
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


def draw_ranks_on_brain(brain: Brain, ranks: Mapping[int, float], runs: int, method: str) -> Figure:
    """`ranks` is by label."""
    values, parcellation = np.array(list(ranks.values())), Parcellation([], [], list(ranks), {}, {})
    greatest = max(ranks.values())
    scale = ColourScale("Rank", "viridis", 0, max(greatest, 4), 0, greatest)
    ranks_map = RegionMap("Rank", values, scale, brain.slices_through(list(ranks)))
    heading = f"{'Median rank over the runs' if runs > 1 else 'Rank'} ({method}); grey: not analysed"
    return draw_maps(brain, MapSet("Cohort", "", parcellation, [ranks_map]), heading)
