"""What people choose groups by: the leading eigenvectors, their pair plots and the elementary series."""

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from scipy import fft

from ssaflow.analysis.result import Result
from ssaflow.base.arrays import Array
from ssaflow.base.clock import Clock
from ssaflow.report.charts import palette
from ssaflow.report.charts.evidence import decomposition_of
from ssaflow.report.figures import style
from ssaflow.ssa.decomposition import Decomposition

_SHOWN = 12
_PITCH, _HEIGHT, _TOP = 0.5, 0.42, 0.8
# The left edge and the width of each column, in inches.
_EIGENVECTOR, _PAIR, _ELEMENTARY = (1.95, 1.9), (4.25, _HEIGHT), (5.15, 4.7)


def draw_components(result: Result) -> Figure:
    """One axes holds all the small curves, which is several times quicker to draw than one for each."""
    d, clock = decomposition_of(result), result.series.clock
    count = max(min(_SHOWN, d.numerical_rank), 1)
    height = _TOP + count * _PITCH + 0.35
    figure = Figure(figsize=(10, height))
    style.heading(figure, result.series.name)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, 10), ylim=(height, 0))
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
        colour = palette.BLUE if row + 1 in result.signal_components else palette.GREY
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
    axes.text(0.15, bottom, "Blue: in the signal. A pair that draws a ring or a star is one cycle.", size=8)
    axes.text(_ELEMENTARY[0], bottom, clock.label(0), size=8)
    axes.text(sum(_ELEMENTARY), bottom, clock.label(len(d.series) - 1), size=8, ha="right")
    return figure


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
