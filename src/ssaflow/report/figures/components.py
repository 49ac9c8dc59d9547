"""What an analyst chooses groups by: the leading eigenvectors, their pair plots and the elementary series."""

from collections.abc import Container
from dataclasses import replace

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from scipy import fft

from ssaflow.analysis.result import Result
from ssaflow.base.arrays import Array
from ssaflow.base.clock import STEPS, Clock
from ssaflow.report.charts import palette
from ssaflow.report.charts.evidence import SHOWN_COMPONENTS, decomposition_of, singular_values, wcorrelation
from ssaflow.report.charts.model import Points
from ssaflow.report.figures import style
from ssaflow.report.figures.rendering import render
from ssaflow.ssa.decomposition import Decomposition

_SHOWN = 12
_SQUARE = 3.2
# In inches: from one row to the next, a row's height, and the room above the first.
_PITCH = 0.5
_HEIGHT = 0.42
_TOP = 0.8
# The left edge and the width of each column, in inches.
_EIGENVECTOR = (1.95, 1.9)
_PAIR = (4.25, _HEIGHT)
_ELEMENTARY = (5.15, 4.7)


def draw_components(result: Result) -> Figure:
    d = decomposition_of(result)
    count = max(min(_SHOWN, d.numerical_rank), 1)
    figure = Figure(figsize=(10, _height_of(count)))
    style.heading(figure, result.series.name)
    _draw_rows(figure, d, count, result.series.clock, result.signal_components)
    return figure


def draw_decomposition(d: Decomposition, count: int, new_figure: style.NewFigure = Figure) -> Figure:
    """The leading components, above the singular values and the w-correlations."""
    count = max(min(count, d.numerical_rank), 1)
    shown, top = min(max(SHOWN_COMPONENTS, count), d.components), _height_of(count) + 0.35
    figure = new_figure(figsize=(10, top + _SQUARE + 0.6))
    style.heading(figure, f"SSA of {len(d.series):,} points at window {d.window:,}")
    _draw_rows(figure, d, count, STEPS, None)
    values = d.singular_values[: min(shown, d.numerical_rank)]
    points = Points("", palette.BLUE, np.arange(1.0, len(values) + 1), values)
    sizes = replace(singular_values("Singular values", values, ()), marks=[points])
    for left, chart in ((1.2, sizes), (5.6, wcorrelation(d.wcorrelation(shown), 0))):
        axes = style.axes_at(figure, left, top, _SQUARE, _SQUARE)
        axes.set_title(chart.title)
        render(axes, chart)
    return figure


def _height_of(count: int) -> float:
    return _TOP + count * _PITCH + 0.35


def _draw_rows(figure: Figure, d: Decomposition, count: int, clock: Clock, signal: Container[int] | None) -> None:
    """One axes holds all the small curves, which is several times quicker to draw than one for each."""
    height = _height_of(count)
    axes = style.axes_at(figure, 0, 0, 10, height)
    axes.set(xlim=(0, 10), ylim=(height, 0))
    axes.set_axis_off()
    for left, title in (
        (0.15, "Component, period, share"),
        (_EIGENVECTOR[0], f"Eigenvector ({clock.describe_length(d.window)})"),
        (_PAIR[0] - 0.15, "With the next"),
        (_ELEMENTARY[0], "Elementary series, each on its own scale"),
    ):
        axes.text(left, _TOP - 0.15, title, size=8.5)
    curves, colours = [], []
    shares, elementary = component_shares(d, count), d.elementary(count)
    for row in range(count):
        middle, vector = _TOP + (row + 0.5) * _PITCH, d.left[row]
        colour = palette.BLUE if signal is None or row + 1 in signal else palette.GREY
        axes.text(0.15, middle, f"{row + 1}", va="center", weight="bold", color=colour)
        axes.text(0.45, middle, f"{_period(vector, clock)}\n{shares[row]}", va="center", size=8)
        drawn = [_curve(vector / np.abs(vector).max(), _EIGENVECTOR, middle)]
        drawn.append(_curve(_stretched(elementary[row]), _ELEMENTARY, middle))
        if row + 1 < d.numerical_rank:
            across, up = (_stretched(d.left[at]) * _HEIGHT / 2 for at in (row, row + 1))
            drawn.append(np.column_stack([_PAIR[0] + _HEIGHT / 2 + across, middle - up]))
        curves += drawn
        colours += [colour] * len(drawn)
    axes.add_collection(LineCollection(curves, colors=colours, linewidths=0.7))
    bottom = height - 0.15
    key = "" if signal is None else "Blue: in the signal. "
    axes.text(0.15, bottom, f"{key}A pair that draws a ring or a star is one cycle.", size=8)
    axes.text(_ELEMENTARY[0], bottom, clock.label(0), size=8)
    axes.text(sum(_ELEMENTARY), bottom, clock.label(len(d.series) - 1), size=8, ha="right")


def component_shares(d: Decomposition, count: int) -> list[str]:
    """Of the trajectory matrix's squared norm. A level would take nearly all of it, so it is left out."""
    x, weights = d.series / d.scale, d.weights
    squares = (d.singular_values[:count] / d.scale) ** 2
    mean = weights @ x / weights.sum()
    squares[0] = max(squares[0] - weights.sum() * mean**2 * d.left[0].mean() ** 2 * d.window, 0)
    total = max(weights @ (x - mean) ** 2, squares.sum(), 1e-300)
    return [f"{share:.1%}" if share >= 0.001 else "under 0.1%" for share in squares / total]


def _period(vector: Array, clock: Clock) -> str:
    size = fft.next_fast_len(max(16 * len(vector), 1024), real=True)
    frequency = np.argmax(np.abs(fft.rfft(vector, size))) / size
    return "slow" if frequency * len(vector) < 0.95 else clock.describe_period(1 / frequency)


def _stretched(values: Array) -> Array:
    """From −1 to 1."""
    spread = np.ptp(values)
    return (2 * (values - values.min()) - spread) / spread if spread > 1e-9 * np.abs(values).max() else 0 * values


def _curve(heights: Array, column: tuple[float, float], middle: float) -> Array:
    return np.column_stack([np.linspace(column[0], sum(column), len(heights)), middle - heights * _HEIGHT / 2])
