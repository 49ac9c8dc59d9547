"""One figure with everything about one series."""

from string import ascii_lowercase

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ssaflow.report import panels, style
from ssaflow.results.result import Result

_WIDTH, _LEFT, _WIDE = 10.0, 0.95, 8.75
_SMALL, _SMALL_PITCH, _SMALL_ROW = 2.15, 3.3, 2.95


def draw_series(result: Result, alpha: float) -> Figure:
    series, first = result.series, result.methods[0]
    times = series.clock.times(len(series.values))
    strongest = result.strongest.reshape(-1, len(times))
    evidence = [method for method in result.methods if method.scores is not None or method.p_values is not None]
    heights = [2.4, 0.8] + ([0.35 + 0.45 * len(strongest)] if len(strongest) else [])
    tops = 0.85 + np.cumsum([0, *(height + 0.42 for height in heights)])
    small_rows = -(-(2 + len(evidence)) // 3)
    figure = Figure(figsize=(_WIDTH, tops[-1] + 0.45 + small_rows * _SMALL_ROW - 0.2))
    style.heading(figure, series.name)
    letters = iter(ascii_lowercase)

    def panel(title: str, *box: float) -> Axes:
        axes = style.axes_at(figure, *box)
        axes.set_title(f"({next(letters)}) {title}")
        return axes

    titles = ["Reconstruction", "Residual", "Strongest oscillations, with their share of the variance"]
    wide = [panel(title, _LEFT, top, _WIDE, height) for title, top, height in zip(titles, tops, heights, strict=False)]
    _reconstruction(wide[0], result)
    wide[1].axhline(0, color=style.DARK, linewidth=0.5)
    wide[1].plot(times, series.values - result.signal, color="#666666", linewidth=0.7)
    wide[1].locator_params(axis="y", nbins=3)
    if len(strongest):
        _oscillations(wide[2], result, strongest)
    for axes in wide:
        axes.set_xlim(times[0], times[-1])
        style.time_axis(axes, series.clock, labelled=axes is wide[-1])
        axes.tick_params(labelbottom=axes is wide[-1])

    def small(position: int, title: str) -> Axes:
        row, column = divmod(position, 3)
        return panel(title, _LEFT + column * _SMALL_PITCH, tops[-1] + 0.45 + row * _SMALL_ROW, _SMALL, _SMALL)

    d = panels.decomposition_of(result)
    panels.wcorrelation(small(0, "Absolute w-correlation"), d.wcorrelation(), first.rank)
    panels.spectrum(small(1, f"Spectrum, window {result.window}"), d, first.rank)
    for position, method in enumerate(evidence, start=2):
        axes = small(position, f"{method.method}: rank {method.rank}")
        if method.scores is None:
            panels.p_values(axes, method, alpha)
        else:
            panels.scores(axes, method)
    return figure


def _reconstruction(axes: Axes, result: Result) -> None:
    times = result.series.clock.times(len(result.signal))
    panels.observed_and_signal(axes, result)
    if len(result.lower):
        axes.fill_between(times, result.lower, result.upper, color=style.SKY, alpha=0.35, linewidth=0, label="95% band")
    if result.oscillations and not result.parts[0].period:
        axes.plot(times, result.trend, color=style.DARK, linewidth=1, linestyle="--", label="Trend")
    others: dict[int, tuple[str, np.ndarray]] = {}
    for method, signal in zip(result.methods[1:], result.alternatives.reshape(-1, len(times)), strict=True):
        # Rank 0 is a line at zero, which would squeeze the data into a strip.
        if method.rank not in (0, result.methods[0].rank):
            others.setdefault(method.rank, (method.method, signal))
    for colour, (rank, (name, signal)) in zip((style.ORANGE, style.GREEN), others.items(), strict=False):
        axes.plot(times, signal, color=colour, linewidth=0.9, zorder=1.9, label=f"{name}, rank {rank}")
    axes.set_ylabel(style.shortened(result.series.quantity, 34))
    axes.legend(
        loc="lower right",
        bbox_to_anchor=(1, 0.99),
        ncols=4,
        handlelength=1.6,
        borderaxespad=0,
        columnspacing=1.4,
    )


def _oscillations(axes: Axes, result: Result, strongest: np.ndarray) -> None:
    """On one scale, one under the other."""
    times = result.series.clock.times(len(result.signal))
    pitch = 2.3 * np.abs(strongest).max() or 1.0
    for row, values in enumerate(strongest):
        axes.plot(times, values - row * pitch, color=style.BLUE, linewidth=0.8)
    labels = [
        f"{style.wrapped(result.describe_period(part).partition(' (')[0], 12)}\n{part.share:.1%}"
        for part in result.oscillations[: len(strongest)]
    ]
    axes.set_yticks(-pitch * np.arange(len(strongest)), labels)
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
