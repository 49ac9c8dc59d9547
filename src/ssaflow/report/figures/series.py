"""One figure with everything about one series."""

import math
from itertools import cycle
from string import ascii_lowercase

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ssaflow.analysis.result import Result
from ssaflow.report.charts.evidence import decomposition_of, evidence_charts
from ssaflow.report.charts.grouping import group_curves, grouping_evidence
from ssaflow.report.charts.model import Chart
from ssaflow.report.charts.signal import tested_reconstruction, time_charts, times_of
from ssaflow.report.figures import style
from ssaflow.report.figures.rendering import render, render_with_legend

# In inches.
_WIDTH = 10.0
_LEFT_MARGIN = 0.95
_WIDE_PANEL_WIDTH = 8.75
_SMALL_PANEL_SIDE = 2.15
_SMALL_COLUMN_WIDTH = 3.3
_SMALL_ROW_HEIGHT = 2.95


def draw_series(result: Result, alpha: float, new_figure: style.NewFigure = Figure) -> Figure:
    tested, own = grouping_evidence(result), evidence_charts(result, decomposition_of(result), alpha)
    # The default's own evidence is a single spectrum at a short window, which is not worth another row.
    small = tested if tested and len(own) == 1 else [*tested, *own]
    return _draw(result, [*time_charts(result), *group_curves(result)], small, new_figure)


def draw_grouping(result: Result, new_figure: style.NewFigure = Figure) -> Figure:
    """The tested grouping alone."""
    return _draw(result, [tested_reconstruction(result), *group_curves(result)], grouping_evidence(result), new_figure)


def _draw(result: Result, wide: list[Chart], small: list[Chart], new_figure: style.NewFigure) -> Figure:
    heights = [2.4, *(0.35 + 0.45 * max(len(chart.y.names), 1) for chart in wide[1:])]
    tops = 0.85 + np.cumsum([0, *(height + 0.42 for height in heights)])
    figure = new_figure(figsize=(_WIDTH, tops[-1] + 0.45 + math.ceil(len(small) / 3) * _SMALL_ROW_HEIGHT - 0.2))
    style.heading(figure, result.series.name)
    letters, clock = cycle(ascii_lowercase), result.series.clock
    times = times_of(result)

    def panel(title: str, *box: float) -> Axes:
        axes = style.axes_at(figure, *box)
        axes.set_title(f"({next(letters)}) {title}")
        return axes

    for chart, top, height in zip(wide, tops, heights, strict=False):
        axes = panel(chart.title, _LEFT_MARGIN, top, _WIDE_PANEL_WIDTH, height)
        render(axes, chart)
        axes.set_xlim(times[0], times[-1])
        style.time_axis(axes, clock, labelled=chart is wide[-1])
        axes.tick_params(labelbottom=chart is wide[-1])
        if chart is wide[0]:
            axes.legend(
                loc="lower right",
                bbox_to_anchor=(1, 0.99),
                ncols=6,
                handlelength=1.6,
                borderaxespad=0,
                columnspacing=1.4,
            )
        elif not chart.y.names:
            axes.locator_params(axis="y", nbins=3)
    for place, chart in enumerate(small):
        row, column = divmod(place, 3)
        axes = panel(
            chart.title,
            _LEFT_MARGIN + column * _SMALL_COLUMN_WIDTH,
            tops[-1] + 0.45 + row * _SMALL_ROW_HEIGHT,
            _SMALL_PANEL_SIDE,
            _SMALL_PANEL_SIDE,
        )
        render_with_legend(axes, chart)
    return figure
