"""The counts with their expected values, their usual level, their bound and their alarms."""

from matplotlib.figure import Figure

from ssaflow.analysis.alarms.result import Detection
from ssaflow.analysis.alarms.status import status_of
from ssaflow.report.charts.counts import alarm_chart, recent_steps
from ssaflow.report.figures import style
from ssaflow.report.figures.rendering import render
from ssaflow.report.status_wording import STATES, describe_episode, on


def draw_alarms(detection: Detection, new_figure: style.NewFigure = Figure) -> Figure:
    """A long series gets a second panel, with its last weeks."""
    series, n, status = detection.series, len(detection.expected), status_of(detection)
    recent, chart = recent_steps(series.clock), alarm_chart(detection)
    figure = new_figure(figsize=(10, 3.3))
    time = "" if status.state == "stale" else f" {on(status.newest.time, series.clock)}"
    style.heading(figure, f"{series.name}: {describe_episode(status) or STATES[status.state] + time}")
    has_two = n > 3 * recent
    whole = style.axes_at(figure, 0.85, 0.9, 5.8 if has_two else 8.9, 1.85)
    render(whole, chart)
    style.time_axis(whole, series.clock, most_ticks=9)
    whole.legend(loc="lower left", bbox_to_anchor=(-0.01, 1.1), ncols=7, columnspacing=1.2, handlelength=1.5)
    whole.set_title(chart.title, size=8.5, color="#555555")
    if has_two:
        last = style.axes_at(figure, 7.3, 0.9, 2.55, 1.85)
        render(last, alarm_chart(detection, n - recent))
        style.time_axis(last, series.clock, most_ticks=6)
        last.set_ylabel("")
        last.set_title(f"The last {series.clock.describe_length(recent)}", size=8.5, color="#555555")
    return figure
