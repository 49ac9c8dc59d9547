"""Fan charts, and the series sorted by growth."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ssaflow.analysis.forecasting.result import Forecast
from ssaflow.report.charts import palette
from ssaflow.report.charts.counts import fan_chart
from ssaflow.report.figures import style
from ssaflow.report.figures.rendering import render

_CALLS = {"rising": (palette.VERMILION, "^"), "unclear": (palette.GREY, "o"), "falling": (palette.BLUE, "v")}
MOST_LISTED = 80


def draw_fan(outlook: Forecast, new_figure: style.NewFigure = Figure) -> Figure:
    series = outlook.series
    chart = fan_chart(outlook, max(len(series.values) - max(6 * len(outlook.quantiles), 60), 0))
    figure = new_figure(figsize=(10, 3.1))
    style.heading(figure, ": ".join(filter(None, [series.name, outlook.describe_growth()])))
    axes = style.axes_at(figure, 0.85, 0.7, 7.8, 1.85)
    render(axes, chart)
    is_proven = outlook.record and outlook.record.beats_naive
    axes.set_title(chart.title, size=8.5, color="#555555" if is_proven else palette.VERMILION)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    style.time_axis(axes, series.clock)
    return figure


def draw_growth(outlooks: Sequence[Forecast]) -> Figure:
    """The fastest rise comes first. Of many series, the fastest and the slowest are shown."""
    outlooks = sorted(outlooks, key=lambda one: -one.growth.rate / one.series.clock.step if one.growth else 0)
    half, is_cut = MOST_LISTED // 2, len(outlooks) > MOST_LISTED
    listed = [*outlooks[:half], *outlooks[-half:]] if is_cut else outlooks
    latest = max(outlooks, key=lambda one: one.series.clock.advanced(len(one.series.values)).origin)
    size, unit = latest.series.clock.duration(1)
    figure = Figure(figsize=(10, 1.3 + 0.19 * len(listed)), layout="constrained")
    axes, labelled, names = figure.subplots(), set(), []
    for row, outlook in enumerate(listed):
        growth = outlook.growth
        assert growth
        colour, marker = _CALLS[growth.call]
        rates = (
            np.array([growth.lower, growth.rate, growth.upper]) * latest.series.clock.step / outlook.series.clock.step
        )
        lower, rate, upper = 100 * np.expm1(rates / size)
        axes.plot([lower, upper], [row, row], color=colour)
        label = None if growth.call in labelled else growth.call.capitalize()
        axes.plot(rate, row, marker, color=colour, markersize=5, label=label)
        labelled.add(growth.call)
        ending = "" if outlook.reference_date == latest.reference_date else f" (ends {outlook.reference_date})"
        names.append(style.shortened(outlook.series.name, 50) + ending)
    _ratio_scale(axes)
    axes.axvline(0, color=palette.DARK, linewidth=0.7)
    axes.set(yticks=range(len(listed)), yticklabels=names, ylim=(len(listed) - 0.4, -0.6))
    axes.set_xlabel(f"Growth per {unit.removesuffix('s')} (%), with its 90 % interval")
    axes.set_title(f"Growth at {latest.reference_date}" + (f": the {half} highest and lowest" if is_cut else ""))
    axes.grid(color="#eeeeee", linewidth=0.6)
    figure.legend(loc="outside upper right", ncols=3, handletextpad=0.2)
    return figure


def _ratio_scale(axes: Axes) -> None:
    """Where rates are large, halving and doubling get the same length, so one wild series does not squeeze the rest."""
    low, high = axes.dataLim.intervalx
    if high < 100:
        return
    axes.set_xscale("function", functions=(lambda x: np.log(np.maximum(100 + x, 1e-3)), lambda x: np.exp(x) - 100))
    axes.set_xticks([-90, -75, -50, -25, 0, 50, 100, 200, 400, 900])
    axes.set_xlim(0.9 * (100 + min(low, 0)) - 100, 1.1 * (100 + high) - 100)
