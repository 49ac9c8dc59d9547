"""One figure with everything about one series."""

import math
from string import ascii_lowercase

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ssaflow.analysis.result import Part, Result
from ssaflow.base.arrays import Array
from ssaflow.report.figures import panels, style

_WIDTH, _LEFT, _WIDE = 10.0, 0.95, 8.75
_SMALL, _SMALL_PITCH, _SMALL_ROW = 2.15, 3.3, 2.95


def draw_series(result: Result, alpha: float, new_figure: style.NewFigure = Figure) -> Figure:
    series = result.series
    times = series.clock.times(len(series.values))
    # The weighted rule's evidence is the spectrum itself.
    evidence = [m for m in result.methods if m.weights is None and (m.scores is not None or m.p_values is not None)]
    stacks = _stacks(result)
    strips = {_fast_title(result): _fast_part} if len(result.fast) else {}
    strips["Residual"] = _residual
    heights = [2.4, *(0.8 for _ in strips), *(0.35 + 0.45 * len(curves) for curves in stacks.values())]
    tops = 0.85 + np.cumsum([0, *(height + 0.42 for height in heights)])
    small_count = 2 + len(evidence) + (1 if result.evidence else 0)
    figure = new_figure(figsize=(_WIDTH, tops[-1] + 0.45 + math.ceil(small_count / 3) * _SMALL_ROW - 0.2))
    style.heading(figure, series.name)
    letters, places = iter(ascii_lowercase), iter(range(small_count))

    def panel(title: str, *box: float) -> Axes:
        axes = style.axes_at(figure, *box)
        axes.set_title(f"({next(letters)}) {title}")
        return axes

    def small(title: str) -> Axes:
        row, column = divmod(next(places), 3)
        return panel(title, _LEFT + column * _SMALL_PITCH, tops[-1] + 0.45 + row * _SMALL_ROW, _SMALL, _SMALL)

    titles = [_main_title(result), *strips, *stacks]
    wide = [panel(title, _LEFT, top, _WIDE, height) for title, top, height in zip(titles, tops, heights, strict=False)]
    _reconstruction(wide[0], result)
    for axes, draw in zip(wide[1:], strips.values(), strict=False):
        draw(axes, result)
    for axes, curves in zip(wide[1 + len(strips) :], stacks.values(), strict=True):
        _stack(axes, times, curves)
    for axes in wide:
        axes.set_xlim(times[0], times[-1])
        style.time_axis(axes, series.clock, labelled=axes is wide[-1])
        axes.tick_params(labelbottom=axes is wide[-1])

    d = panels.decomposition_of(result)
    heatmap = small("Absolute w-correlation")
    panels.wcorrelation(heatmap, d.wcorrelation(), max(result.signal_components, default=0))
    panels.mark_parts(heatmap, result, d)
    values = d.singular_values[: d.numerical_rank]
    panels.singular_values(small(f"Spectrum, window {result.window}"), values, result.signal_components)
    if result.evidence:
        panels.cycle_test(small("Cycles against red noise"), result)
    for method in evidence:
        axes = small(f"{method.method}: rank {method.rank}")
        if method.scores is None:
            panels.p_values(axes, method, alpha)
        else:
            panels.scores(axes, method)
    return figure


def _stacks(result: Result) -> dict[str, list[tuple[str, Array]]]:
    """The panels of curves that stand one under the other, by title. Each curve comes with its label."""
    stacks = {}
    if result.groups:
        stacks["Your groups, each on its own scale, with their share of the variance"] = [
            (f"{style.shortened(group.name, 12)}\n{group.share:.1%}", (values - values.mean()) / (np.ptp(values) or 1))
            for group, values in zip(result.groups, result.values_by_group.values(), strict=True)
        ]
    if len(result.strongest):
        stacks["Strongest oscillations, with their share of the variance"] = [
            (_oscillation_label(result, part), values)
            for part, values in zip(result.oscillations, result.strongest.reshape(-1, len(result.signal)), strict=False)
        ]
    return stacks


def _oscillation_label(result: Result, part: Part) -> str:
    period = style.wrapped(result.series.clock.describe_period(part.period or 0, brief=True), 12)
    cycle = result.cycle_at(part.period)
    return f"{period}\n{part.share:.1%}" + (f", {cycle.follows}" if cycle and cycle.follows else "")


def _main_title(result: Result) -> str:
    measures = result.measures
    if not measures or measures.slow_share is None:
        return "Reconstruction"
    return f"Slow share {measures.slow_share:.0%}" if measures.has_slow_signal else "No slow signal above the noise"


def _fast_title(result: Result) -> str:
    share = result.measures and result.measures.fast_share
    return "Fast part, mostly breathing, pulse or motion" + (f": {share:.0%} of the variance" if share else "")


def _fast_part(axes: Axes, result: Result) -> None:
    """On the residual's scale at least, so that next to nothing does not look like much."""
    axes.plot(result.series.clock.times(len(result.fast)), result.fast, color=panels.PART_COLOURS["fast"], lw=0.7)
    rest = (result.series.values - result.signal)[result.trusted]
    if largest := max(np.abs(result.fast).max(), np.abs(rest).max()):
        axes.set_ylim(-1.1 * largest, 1.1 * largest)
    axes.locator_params(axis="y", nbins=3)


def _residual(axes: Axes, result: Result) -> None:
    residual = result.series.values - result.signal
    axes.axhline(0, color=style.DARK, linewidth=0.5)
    axes.plot(result.series.clock.times(len(residual)), residual, color="#666666", linewidth=0.7)
    if result.outliers and (largest := np.nanmax(np.abs(residual[~result.is_outlier]))):
        axes.set_ylim(-1.3 * largest, 1.3 * largest)
    axes.locator_params(axis="y", nbins=3)


def _reconstruction(axes: Axes, result: Result) -> None:
    times = result.series.clock.times(len(result.signal))
    panels.observed_and_signal(axes, result)
    panels.trend(axes, result)
    if len(result.lower):
        lower, upper = (edge - result.signal + result.leading_signal for edge in (result.lower, result.upper))
        axes.fill_between(times, lower, upper, color=style.SKY, alpha=0.35, linewidth=0, label="95% band")
    others: dict[int, tuple[str, np.ndarray]] = {}
    for method, signal in zip(result.methods[1:], result.alternatives.reshape(-1, len(times)), strict=True):
        # Rank 0 is a line at zero, which would squeeze the data into a strip.
        if method.rank not in (0, result.methods[0].rank):
            others.setdefault(method.rank, (method.method, signal))
    for colour, (rank, (name, signal)) in zip((style.ORANGE, style.GREEN), others.items(), strict=False):
        axes.plot(times, signal, color=colour, linewidth=0.9, zorder=1.9, label=f"{name}, rank {rank}")
    axes.set_ylabel(style.shortened(result.series.quantity, 34))
    axes.legend(
        loc="lower right", bbox_to_anchor=(1, 0.99), ncols=6, handlelength=1.6, borderaxespad=0, columnspacing=1.4
    )


def _stack(axes: Axes, times: Array, curves: list[tuple[str, Array]]) -> None:
    """On one scale, one under the other."""
    pitch = 2.3 * max(np.abs(values).max() for _, values in curves) or 1.0
    for row, (_, values) in enumerate(curves):
        axes.plot(times, values - row * pitch, color=style.BLUE, linewidth=0.8)
    axes.set_yticks(-pitch * np.arange(len(curves)), [label for label, _ in curves])
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
