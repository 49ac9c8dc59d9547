"""Counts beside what was expected, and their forecast."""

from collections.abc import Iterator

import numpy as np

from ssaflow.analysis.alarms.result import Detection
from ssaflow.analysis.calendar import Calendar
from ssaflow.analysis.forecasting.intervals import at_level
from ssaflow.analysis.forecasting.result import Forecast
from ssaflow.base.clock import Clock
from ssaflow.report.charts import palette
from ssaflow.report.charts.model import Axis, Band, Bars, Chart, Line, Mark, Places, Points, Rules

# A chart with more counts than this gets finer lines and marks.
_DENSE = 200
_NOWCAST = "Nowcast, 90%"


def recent_steps(clock: Clock) -> int:
    """How many steps make up "the recent weeks"."""
    return Calendar.of(clock).steps(6, 26)


def alarm_chart(detection: Detection, start: int = 0) -> Chart:
    """From the position `start` on."""
    series, shown = detection.series, slice(start, None)
    times = series.clock.times(len(detection.expected))[shown]
    observed, upper, alarm = series.values[shown], detection.upper[shown], detection.alarm[shown]
    is_dense, is_incomplete = len(times) > _DENSE, detection.is_incomplete[shown]
    width = 0.6 if is_dense else 1.2
    marks: list[Mark] = [Bars("Observed", palette.PALE, times, np.where(is_incomplete, np.nan, observed))]
    if is_incomplete.any():
        marks.append(Bars("May be incomplete", palette.SKY, times, np.where(is_incomplete, observed, np.nan)))
    usual = detection.usual[shown]
    if not np.isnan(usual).all():
        # Wider, so that it shows where the expected curve lies on it.
        marks.append(Line("Usual level", palette.ORANGE, times, usual, 2.2 * width))
    if not np.isnan(upper).all():
        marks.append(Line("Expected", palette.BLUE, times, detection.expected[shown], width))
        marks.append(Line(f"Bound at α = {detection.alpha:g}", palette.DARK, times, upper, 0.6 * width, "steps"))
    if alarm.any():
        size = 2.5 if is_dense else 5
        marks.append(Points("Alarm", palette.VERMILION, times[alarm], observed[alarm], "triangle", size))
    nowcast, (lowest, highest) = detection.nowcast[shown], detection.nowcast_interval[:, shown]
    due = is_incomplete & ~np.isnan(lowest) & ~np.isclose(nowcast, observed, rtol=0.02, atol=0)
    if due.any():
        size = 1.5 if is_dense else 3
        marks.append(
            Points(_NOWCAST, palette.PURPLE, times[due], nowcast[due], "diamond", size, lowest[due], highest[due])
        )
    if jumps := [at - start for at in detection.new_levels if at >= start]:
        marks.append(Rules("New level", palette.SLATE, "x", times[jumps], width=0.9, is_dashed=True))
    # A wide bound early on must not flatten the counts.
    largest = float(np.nanmax(np.r_[observed, nowcast[due], 1 if detection.is_counts else 0])) or 1
    wanted = np.nanmax(np.r_[0, upper, usual, highest[due]])
    top = 1.08 * np.clip(wanted, largest, max(1.5 * largest, 5 * detection.is_counts))
    up = Axis(series.quantity, (0, np.ceil(top) if detection.is_counts else top), is_whole=detection.is_counts)
    return Chart(f"Baseline now: {detection.baselines[-1]}", marks, y=up, clock=series.clock)


def fan_chart(outlook: Forecast, start: int = 0) -> Chart:
    """From the position `start` on. Its title is the track record."""
    series = outlook.series
    times = series.clock.times(len(series.values))[start:]
    observed = Line("Observed", palette.DARK, times, series.values[start:], width=0.7, dots=2.2)
    marks = [observed, *fan_marks(outlook)]
    lowest, highest = np.nanmin(observed.y), max(np.nanmax(observed.y), at_level(outlook.quantiles, 0.95).max())
    starts_at_zero = outlook.growth and lowest < 0.3 * highest
    up = Axis(series.quantity, (0 if starts_at_zero else None, None))
    return Chart(_record_in_words(outlook), marks, y=up, clock=series.clock)


def fan_marks(outlook: Forecast) -> Iterator[Mark]:
    series, n = outlook.series, len(outlook.series.values)
    times = series.clock.times(n + len(outlook.quantiles))
    # The fan opens from the last value, so that a single step has a width too.
    last = outlook.nowcast[-1] if len(outlook.nowcast) else np.full(outlook.quantiles.shape[1], series.values[-1])
    fan, ahead = np.vstack([last, outlook.quantiles]), times[n - 1 :]
    yield Line("Median forecast", palette.GREEN, ahead, at_level(fan, 0.5), width=1.3)
    for tail, shade in ((0.25, 0.4), (0.05, 0.18)):
        lower, upper = at_level(fan, tail), at_level(fan, 1 - tail)
        yield Band(f"{1 - 2 * tail:.0%} interval", palette.GREEN, ahead, lower, upper, shade)
    if len(outlook.nowcast):
        yield _nowcast(outlook, times[n - len(outlook.nowcast) : n])


def _nowcast(outlook: Forecast, times: Places) -> Points:
    """For the newest value, and for those before it that are still to grow."""
    lower, median, upper = (at_level(outlook.nowcast, level) for level in (0.05, 0.5, 0.95))
    shown = ~np.isclose(median, outlook.series.values[-len(median) :], rtol=0.02, atol=0) & (median >= 0)
    shown[-1] = True
    return Points(_NOWCAST, palette.PURPLE, times[shown], median[shown], "diamond", 3, lower[shown], upper[shown])


def _record_in_words(outlook: Forecast) -> str:
    if not (record := outlook.record):
        return "No track record yet: the series is too short to judge this forecast"
    return (
        f"At {record.origins} earlier {'vintages' if outlook.is_real_time else 'origins'}: "
        f"error {record.relative_error:.2f} and score {record.relative_wis:.2f} "
        f"of the naive forecast's{'' if record.beats_naive else ' (no better)'}; the intervals covered "
        f"{record.coverage_50:.0%} and {record.coverage_90:.0%}"
    )


def recent_chart(detection: Detection | None, outlook: Forecast | None) -> Chart:
    """The recent weeks and the forecast in one, from whichever of the two there is."""
    if detection is None:
        assert outlook
        return fan_chart(outlook, max(len(outlook.series.values) - recent_steps(outlook.series.clock), 0))
    chart = alarm_chart(detection, max(len(detection.expected) - recent_steps(detection.series.clock), 0))
    if outlook is None:
        return chart
    has_nowcast = any(isinstance(mark, Points) and mark.label == _NOWCAST for mark in chart.marks)
    fan = [mark for mark in fan_marks(outlook) if not (has_nowcast and isinstance(mark, Points))]
    # The outer band would flatten the counts, so it may leave the picture.
    top = max(chart.y.limits[1] or 0, 1.1 * at_level(outlook.quantiles, 0.75).max())
    return Chart(chart.title, [*chart.marks, *fan], y=Axis(limits=(0, top)), clock=chart.clock)
