"""The counts with their expected values, their bound and their alarms."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ssaflow.analysis.alarms.calendar import Calendar
from ssaflow.analysis.alarms.current import Standing
from ssaflow.analysis.alarms.result import Detection
from ssaflow.config.model import Report
from ssaflow.report.figures import style
from ssaflow.report.figures.drawing import Drawings, figure_name
from ssaflow.results.alarms import read_alarms

# Of a large dataset, only so many are drawn. The table lists the others.
_LARGE_DATASET, _DRAWN_OF_A_LARGE_DATASET = 500, 10


def alarm_drawings(stored: Path, standings: Sequence[Standing], asked: set[int], options: Report) -> Drawings:
    """For the most unusual series, and for those whose numbers were `asked` for."""
    most = options.details
    if len(standings) > max(most, _LARGE_DATASET):
        most = min(most, _DRAWN_OF_A_LARGE_DATASET)
    numbers = sorted(one.number for place, one in enumerate(standings) if place < most or one.number in asked)
    detections = read_alarms(stored, {number - 1 for number in numbers})
    return {
        figure_name(number, "alarms"): partial(draw_alarms, detection)
        for number, detection in zip(numbers, detections, strict=True)
    }


def draw_alarms(detection: Detection, new_figure: style.NewFigure = Figure) -> Figure:
    """A long series gets a second panel, with its last weeks."""
    series, n, alarm = detection.series, len(detection.expected), detection.current_alarm
    recent = Calendar.of(series.clock).steps(6, 26)
    figure = new_figure(figsize=(10, 3.3))
    state = "no alarm now" if len(detection.judged_recently) else "no recent count to judge"
    style.heading(figure, f"{series.name}: {state if alarm is None else f'alarm on {series.clock.label(alarm)}'}")
    has_two = n > 3 * recent
    whole = style.axes_at(figure, 0.85, 0.9, 5.8 if has_two else 8.9, 1.85)
    _draw_panel(whole, detection, 0)
    style.time_axis(whole, series.clock, most_ticks=9)
    whole.set_ylabel(style.wrapped(series.quantity, 28))
    whole.legend(loc="lower left", bbox_to_anchor=(-0.01, 1.1), ncols=6, columnspacing=1.2, handlelength=1.5)
    whole.set_title(f"Baseline now: {detection.baselines[-1]}", size=8.5, color="#555555")
    if has_two:
        last = style.axes_at(figure, 7.3, 0.9, 2.55, 1.85)
        _draw_panel(last, detection, n - recent)
        style.time_axis(last, series.clock, most_ticks=6)
        last.set_title(f"The last {series.clock.describe_length(recent)}", size=8.5, color="#555555")
    return figure


def _draw_panel(axes: Axes, detection: Detection, start: int) -> None:
    shown, n = slice(start, None), len(detection.expected)
    times = detection.series.clock.times(n + 1)[shown]
    times = times.astype("M8[m]") if times.dtype == "M8[D]" else times
    edges, times = times - (times[1] - times[0]) / 2, times[:-1]
    observed, upper, alarm = detection.series.values[shown], detection.upper[shown], detection.alarm[shown]
    is_dense = len(times) > 200

    def stepped(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return np.repeat(edges, 2)[1:-1], np.repeat(values, 2)

    def bars(which: np.ndarray, colour: str, label: str) -> None:
        if which.any():
            heights = np.where(which, np.maximum(observed, 0), 0)
            axes.fill_between(*stepped(heights), color=colour, linewidth=0, label=label)

    is_incomplete = detection.is_incomplete[shown]
    bars(~np.isnan(observed) & ~is_incomplete, "#c4c4c4", "Observed")
    bars(~np.isnan(observed) & is_incomplete, style.SKY, "May be incomplete")
    width = 0.6 if is_dense else 1.2
    axes.plot(times, detection.expected[shown], color=style.BLUE, linewidth=width, label="Expected")
    axes.plot(*stepped(upper), color=style.DARK, linewidth=0.6 * width, label=f"Bound at α = {detection.alpha:g}")
    if alarm.any():
        size = 2.5 if is_dense else 5
        axes.plot(times[alarm], observed[alarm], "^", color=style.VERMILION, markersize=size, label="Alarm")
    if jumps := [at - start for at in detection.new_levels if at >= start]:
        place = axes.get_xaxis_transform()
        axes.vlines(times[jumps], 0, 1, style.GREEN, ":", linewidth=0.9, transform=place, label="New level")
    # A wide bound early on must not flatten the counts.
    highest = float(np.nanmax(observed, initial=1))
    axes.set_ylim(0, 1.08 * float(np.clip(np.nanmax(upper, initial=0), highest, max(1.5 * highest, 5))))
    style.whole_ticks(axes.yaxis, 5)
