"""Fan charts, and the series sorted by growth."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ssaflow.analysis.forecasting.result import Forecast
from ssaflow.analysis.reporting.growth import Category
from ssaflow.report.charts import palette
from ssaflow.report.charts.counts import fan_chart
from ssaflow.report.figures import style
from ssaflow.report.figures.rendering import render
from ssaflow.report.rows import Row
from ssaflow.report.status_wording import describe_growth

# The colour, the marker and its fill.
_CATEGORIES: dict[Category, tuple[str, str, str]] = {
    "rising": (palette.VERMILION, "^", palette.VERMILION),
    "likely rising": (palette.VERMILION, "^", "white"),
    "stable": (palette.DARK, "s", palette.DARK),
    "unclear": (palette.GREY, "o", palette.GREY),
    "likely falling": (palette.BLUE, "v", "white"),
    "falling": (palette.BLUE, "v", palette.BLUE),
}
MAX_LISTED = 80


def draw_fan(outlook: Forecast, new_figure: style.NewFigure = Figure) -> Figure:
    series = outlook.series
    chart = fan_chart(outlook, max(len(series.values) - max(6 * len(outlook.quantiles), 60), 0))
    figure = new_figure(figsize=(10, 3.1))
    style.heading(figure, ": ".join(filter(None, [series.name, describe_growth(outlook.growth, series.clock)])))
    axes = style.axes_at(figure, 0.85, 0.7, 7.8, 1.85)
    render(axes, chart)
    is_proven = outlook.record and outlook.record.beats_naive
    axes.set_title(chart.title, size=8.5, color="#555555" if is_proven else palette.VERMILION)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    style.time_axis(axes, series.clock)
    return figure


def draw_growth(rows: Sequence[Row]) -> Figure:
    """The fastest rise comes first. Of many series, the fastest and the slowest are shown."""
    rows = sorted(rows, key=lambda row: -row.speed)
    half, is_cut = MAX_LISTED // 2, len(rows) > MAX_LISTED
    listed = [*rows[:half], *rows[-half:]] if is_cut else rows
    # Among times of one length, numbers sort as text too.
    latest = max(rows, key=lambda row: (len(row.now), row.now))
    size, unit = latest.series.clock.duration(1)
    figure = Figure(figsize=(10, 1.3 + 0.19 * len(listed)), layout="constrained")
    axes, handles, names = figure.subplots(), {}, []
    for place, row in enumerate(listed):
        growth = row.growth
        assert growth
        colour, marker, fill = _CATEGORIES[growth.category]
        rates = np.array([growth.lower, growth.rate, growth.upper]) * latest.series.clock.step / row.series.clock.step
        lower, rate, upper = 100 * np.expm1(rates / size)
        axes.plot([lower, upper], [place, place], color=colour)
        (handles[growth.category],) = axes.plot(rate, place, marker, color=colour, markersize=5, markerfacecolor=fill)
        names.append(style.shortened(row.series.name, 50) + ("" if row.now == latest.now else f" (ends {row.now})"))
    _ratio_scale(axes)
    axes.axvline(0, color=palette.DARK, linewidth=0.7)
    axes.set(yticks=range(len(listed)), yticklabels=names, ylim=(len(listed) - 0.4, -0.6))
    axes.set_xlabel(f"Growth per {unit.removesuffix('s')} (%), with its 90 % interval")
    axes.set_title(f"Growth at {latest.now}" + (f": the {half} highest and lowest" if is_cut else ""))
    axes.grid(color="#eeeeee", linewidth=0.6)
    legend = {category.capitalize(): handles[category] for category in _CATEGORIES if category in handles}
    figure.legend(legend.values(), legend, loc="outside upper right", ncols=6, handletextpad=0.2)
    return figure


def _ratio_scale(axes: Axes) -> None:
    """Where rates are large, halving and doubling get the same length, so one wild series does not squeeze the rest."""
    low, high = axes.dataLim.intervalx
    if high < 100:
        return
    axes.set_xscale("function", functions=(lambda x: np.log(np.maximum(100 + x, 1e-3)), lambda x: np.exp(x) - 100))
    axes.set_xticks([-90, -75, -50, -25, 0, 50, 100, 200, 400, 900])
    axes.set_xlim(0.9 * (100 + min(low, 0)) - 100, 1.1 * (100 + high) - 100)
