"""Described maps on slices of the brain, with the participant's left on the left."""

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure

from ssaflow.report.charts import palette
from ssaflow.report.charts.brain import Brain
from ssaflow.report.charts.colour_scale import NO_VALUE
from ssaflow.report.charts.maps import MapSet, RegionMap
from ssaflow.report.figures import style
from ssaflow.report.figures.colour_bars import draw_colour_bar, mappable_of
from ssaflow.report.figures.slices import borders_of
from ssaflow.results.derivatives.parcellation import Parcellation

# In inches.
MAP_HEIGHT = 1.6
# Voxels on either side of a slice.
_MARGIN = 2


def draw_maps(brain: Brain, described: MapSet, heading: str) -> Figure:
    figure = Figure(figsize=(10, 0.55 + MAP_HEIGHT * len(described.maps)))
    style.heading(figure, heading)
    for row, region_map in enumerate(described.maps):
        draw_map(figure, 0.42 + MAP_HEIGHT * row, brain, described.parcellation, region_map)
        if region_map.measure != region_map.scale.label:
            middle = 1 - (0.42 + MAP_HEIGHT * (row + 0.45)) / figure.get_figheight()
            figure.text(0.012, middle, region_map.measure, rotation=90, va="center", size=8.5)
    return figure


def draw_map(figure: Figure, top: float, brain: Brain, parcellation: Parcellation, described: RegionMap) -> None:
    """A row of axial slices with its colour bar, `top` inches down."""
    planes = [np.pad(brain.labels[:, :, index].T, ((1, 1), (_MARGIN, _MARGIN))) for index in described.slices]
    strip, labels = np.hstack(planes), np.array(parcellation.labels)
    colours = np.full((max(strip.max(), labels.max()) + 1, 4), to_rgba(NO_VALUE))
    colours[labels] = mappable_of(described.scale).to_rgba(described.values)
    colours[0] = to_rgba("white")
    axes = style.axes_at(figure, 0.3, top, 8.7, MAP_HEIGHT - 0.22)
    axes.imshow(
        colours[strip], origin="lower", aspect=brain.voxel_sizes[1] / brain.voxel_sizes[0], interpolation="none"
    )
    marked = np.where(np.isin(strip, labels[list(described.outlined)]), strip, 0)
    for regions, colour, width in ((strip, "#808080", 0.25), (marked, "black", 0.9)):
        lines = LineCollection(borders_of(regions), colors=colour, linewidths=width, capstyle="projecting")
        axes.add_collection(lines, autolim=False)
    (height, width), look = planes[0].shape, {"size": 6.5, "color": palette.SLATE, "va": "top"}
    for place, index in enumerate(described.slices):
        axes.text((place + 0.5) * width, -1, f"z = {brain.heights[index]:z.0f}", ha="center", **look)  # type: ignore[arg-type]
    for x, side in ((0, "L"), (width - 2 * _MARGIN, "R")):
        axes.text(x, height - 1, side, **look)  # type: ignore[arg-type]
    axes.set_axis_off()
    draw_colour_bar(style.axes_at(figure, 9.1, top + 0.08, 0.1, MAP_HEIGHT - 0.3), described.scale)
