"""Fan charts, and the series sorted by growth."""

from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ssaflow.analysis.forecasting.intervals import at_level
from ssaflow.analysis.forecasting.result import Forecast
from ssaflow.config.model import Report
from ssaflow.report.figures import style
from ssaflow.report.figures.drawing import Drawings, figure_name

_CALLS = {"rising": (style.VERMILION, "^"), "unclear": (style.GREY, "o"), "falling": (style.BLUE, "v")}
_MOST_LISTED = 80


def by_growth(forecasts: Iterable[Forecast]) -> list[tuple[int, Forecast]]:
    """Each with its number in the dataset. The fastest rise comes first, and those without a rate last."""

    def decline(one: Forecast) -> float:
        return -one.growth.rate / one.series.clock.step if one.growth else np.inf

    return sorted(enumerate(forecasts, start=1), key=lambda numbered: decline(numbered[1]))


def outlook_drawings(outlooks: Sequence[tuple[int, Forecast]], options: Report) -> Drawings:
    """`outlooks` come from `by_growth`."""
    drawings: Drawings = {}
    if growing := [outlook for _, outlook in outlooks if outlook.growth]:
        drawings["growth"] = partial(draw_growth, growing)
    # Fan charts are small, so a country's regions all get one.
    most = max(options.details, _MOST_LISTED) if options.details >= Report().details else options.details
    made = [(number, outlook) for number, outlook in outlooks if outlook.is_made]
    for place, (number, outlook) in enumerate(made):
        if place < most or any(map(outlook.series.answers_to, options.series)):
            drawings[figure_name(number, "forecast")] = partial(draw_fan, outlook)
    return drawings


def draw_fan(outlook: Forecast, new_figure: style.NewFigure = Figure) -> Figure:
    series, horizon = outlook.series, len(outlook.quantiles)
    shown = min(len(series.values), max(6 * horizon, 60))
    times = series.clock.advanced(len(series.values) - shown).times(shown + horizon)
    figure = new_figure(figsize=(10, 3.1))
    style.heading(figure, ": ".join(filter(None, [series.name, outlook.describe_growth()])))
    axes = style.axes_at(figure, 0.85, 0.7, 7.8, 1.85)
    axes.plot(
        times[:shown], series.values[-shown:], "o-", color=style.DARK, linewidth=0.7, markersize=2.2, label="Observed"
    )
    # The fan opens from the last value, so that a single step has a width too.
    last = outlook.nowcast[-1] if len(outlook.nowcast) else np.full(outlook.quantiles.shape[1], series.values[-1])
    fan = np.vstack([last, outlook.quantiles])
    axes.plot(times[shown - 1 :], at_level(fan, 0.5), color=style.BLUE, label="Median")
    for tail, shade in ((0.25, 0.4), (0.05, 0.18)):
        edges = at_level(fan, tail), at_level(fan, 1 - tail)
        label = f"{1 - 2 * tail:.0%} interval"
        axes.fill_between(times[shown - 1 :], *edges, color=style.BLUE, alpha=shade, linewidth=0, label=label)
    _draw_nowcast(axes, outlook, times[:shown])
    is_proven = outlook.record and outlook.record.beats_naive
    axes.set_title(_record_in_words(outlook), size=8.5, color="#555555" if is_proven else style.VERMILION)
    axes.set_ylabel(style.wrapped(series.quantity, 28))
    if outlook.growth:
        axes.set_ylim(bottom=0 if axes.get_ylim()[0] < 0.3 * axes.get_ylim()[1] else None)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    style.time_axis(axes, series.clock)
    return figure


def _draw_nowcast(axes: Axes, outlook: Forecast, times: np.ndarray) -> None:
    """For the newest value, and for those before it that are still to grow."""
    if not len(outlook.nowcast):
        return
    lower, median, upper = (at_level(outlook.nowcast, level) for level in (0.05, 0.5, 0.95))
    is_shown = ~np.isclose(median, outlook.series.values[-len(median) :], rtol=0.02, atol=0) & (median >= 0)
    is_shown[-1] = True
    bars = np.abs([median - lower, upper - median])[:, is_shown]
    axes.errorbar(
        times[-len(median) :][is_shown],
        median[is_shown],
        bars,
        fmt="D",
        label="Nowcast, 90%",
        color=style.VERMILION,
        markersize=3,
        elinewidth=0.9,
    )


def _record_in_words(outlook: Forecast) -> str:
    if not (record := outlook.record):
        return "No track record yet: the series is too short to judge this forecast"
    return (
        f"At {record.origins} earlier {'versions' if outlook.is_real_time else 'origins'}: "
        f"error {record.relative_error:.2f} and score {record.relative_wis:.2f} "
        f"of the naive forecast's{'' if record.beats_naive else ' (no better)'}; the intervals covered "
        f"{record.coverage_50:.0%} and {record.coverage_90:.0%}"
    )


def draw_growth(outlooks: Sequence[Forecast]) -> Figure:
    """Of many series, the fastest and the slowest are shown."""
    half, is_cut = _MOST_LISTED // 2, len(outlooks) > _MOST_LISTED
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
    axes.axvline(0, color=style.DARK, linewidth=0.7)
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
