"""Described matrices over the regions."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ssaflow.report.charts import palette
from ssaflow.report.charts.matrices import Matrix
from ssaflow.report.figures import style
from ssaflow.report.figures.colour_bars import draw_colour_bar, mappable_of

# Up to this many regions, a matrix grows until each has its name. Beyond, it names its blocks.
_MAX_NAMES = 120
# In inches.
_MIN_SIDE = 2.6
_MAX_SIDE = 7.4
_ROW_HEIGHT = 0.085
_LETTER_WIDTH = 0.055
_WIDTH = 10


def side_of(matrix: Matrix) -> float:
    """In inches."""
    size = len(matrix.names)
    return float(np.clip(_ROW_HEIGHT * size + 1, _MIN_SIDE, _MAX_SIDE)) if size <= _MAX_NAMES else 5


def room_for_names(matrix: Matrix) -> float:
    """In inches, below the matrix and to its left."""
    return 0.25 + _LETTER_WIDTH * min(max(map(len, _ticks(matrix)[1])), 34)


def draw_matrices(heading: str, matrices: Sequence[Matrix]) -> Figure:
    """Of the same regions: two in a row if they fit."""
    side, room = side_of(matrices[0]), room_for_names(matrices[0])
    across = 2 if 2 * (room + side + 0.9) <= _WIDTH else 1
    pitch, rows = 0.5 + side + room, -(-len(matrices) // across)
    figure = Figure(figsize=(_WIDTH, 0.4 + pitch * rows))
    style.heading(figure, heading)
    for place, matrix in enumerate(matrices):
        row, column = divmod(place, across)
        left = (column + 0.5) * _WIDTH / across + (room - side - 0.8) / 2
        axes = style.axes_at(figure, left, 0.85 + pitch * row, side, side)
        show_matrix(axes, matrix)
        axes.set_title(style.shortened(matrix.title, int(15 * (side + 0.8))), pad=14)
    return figure


def show_matrix(axes: Axes, matrix: Matrix) -> None:
    """With its colour bar. The axes are `side_of` it large."""
    size, side, colours = len(matrix.names), side_of(matrix), mappable_of(matrix.scale)
    axes.imshow(matrix.values, cmap=colours.cmap, vmin=matrix.scale.low, vmax=matrix.scale.high, interpolation="none")
    rows, columns = np.divmod(np.array(matrix.marked, int), size)
    dot = min(max(28 * side / size, 0.6), 4)
    axes.plot(columns, rows, "o", color="black", markersize=dot, markeredgecolor="white", markeredgewidth=dot / 6)
    for end in np.cumsum([length for _, length in matrix.blocks])[:-1]:
        axes.axhline(end - 0.5, color=palette.DARK, linewidth=0.5)
        axes.axvline(end - 0.5, color=palette.DARK, linewidth=0.5)
    places, names = _ticks(matrix)
    if size <= _MAX_NAMES:
        for middle, (block, _) in zip(_middles(matrix), matrix.blocks, strict=True):
            axes.text(middle, 1.005, block, transform=axes.get_xaxis_transform(), ha="center", va="bottom", size=7)
    axes.set(xticks=places, xticklabels=names, yticks=places, yticklabels=names)
    axes.tick_params(labelsize=min(7, 66 * side / len(names)), length=2, width=0.4, pad=1.5)
    axes.tick_params(axis="x", rotation=90)
    height = min(0.7, 2.6 / side)
    draw_colour_bar(axes.inset_axes((1 + 0.1 / side, (1 - height) / 2, 0.1 / side, height)), matrix.scale)


def _middles(matrix: Matrix) -> list[float]:
    lengths = np.array([length for _, length in matrix.blocks])
    return (np.cumsum(lengths) - lengths / 2 - 0.5).tolist()


def _ticks(matrix: Matrix) -> tuple[Sequence[float], Sequence[str]]:
    size = len(matrix.names)
    if size > _MAX_NAMES and matrix.blocks:
        return _middles(matrix), [name for name, _ in matrix.blocks]
    step = 1 if size <= _MAX_NAMES else 1 + size // 50
    return range(0, size, step), [style.shortened(name, 60) for name in matrix.ticks[::step]]
