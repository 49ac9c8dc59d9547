"""A series over time: its reconstruction, its parts and its residual."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ssaflow.analysis.result import Part, Result
from ssaflow.base.arrays import Array
from ssaflow.report.charts import palette
from ssaflow.report.charts.model import Axis, Band, Chart, Line, Mark, Places, Points, Rules, Spans

_MAX_BLOCKS = 100
# In a longer series, a thick signal would hide the observed curve.
_DENSE = 600


def describe_briefly(result: Result) -> str:
    """A region's rank does not repeat from run to run, but its slow share does."""
    measures = result.measures
    if not measures or measures.slow_share is None:
        return _describe_rank(result)
    return f"{measures.slow_share:.0%} slow" if measures.has_slow_signal else "no slow signal"


def _describe_rank(result: Result) -> str:
    joint = f", {result.joint.share:.0%} joint" if result.joint and result.joint.share else ""
    return f"rank {result.methods[0].rank}{joint}"


def time_charts(result: Result) -> list[Chart]:
    """The reconstruction comes first."""
    times = times_of(result)
    charts = [_reconstruction(result, times)]
    if len(result.fast):
        charts.append(_fast_part(result, times))
    charts.append(_residual(result, times))
    if result.groups:
        charts.append(_groups(result, times))
    # A series gets one account of its oscillations, and the tested one comes first.
    if len(result.strongest) and not result.tested_grouping:
        charts.append(_oscillations(result, times))
    return charts


def tested_reconstruction(result: Result) -> Chart:
    """The sum of the tested groups, for a result that has no denoised signal."""
    times, signal = times_of(result), result.grouped.reshape(-1, len(result.analysed)).sum(axis=0)
    marks: list[Mark] = [Line("Observed", palette.GREY, times, result.series.values)]
    marks.append(
        Line("Sum of the significant groups", palette.BLUE, times, signal, 1.4 if len(times) < _DENSE else 0.8)
    )
    return _with_outliers(replace(result, signal=signal), times, "Reconstruction", marks, result.series.quantity)


def small_reconstruction(result: Result) -> Chart:
    """Only a daily signal, with its weekday rhythm, needs its trend beside it."""
    times = times_of(result)
    marks = list(_observed_and_signal(result, times, ""))
    if result.choices and result.series.clock.is_daily:
        marks += _trend(result, times)
    return _with_outliers(result, times, describe_briefly(result), marks, "")


def times_of(result: Result) -> Places:
    return result.series.clock.times(len(result.analysed))


def _reconstruction(result: Result, times: Places) -> Chart:
    how = f" ({result.methods[0].method}, {_describe_rank(result)})"
    marks = [*_observed_and_signal(result, times, how), *_trend(result, times), *_other_methods(result, times)]
    if len(result.lower):
        lower, upper = (edge - result.signal + result.leading_signal for edge in (result.lower, result.upper))
        marks.append(Band("95% band", palette.SKY, times, lower, upper, opacity=0.35))
    title, measures = "Reconstruction", result.measures
    if measures and measures.slow_share is not None:
        is_found = measures.has_slow_signal
        title = f"Slow share {measures.slow_share:.0%}" if is_found else "No slow signal above the noise"
    return _with_outliers(result, times, title, marks, result.series.quantity)


def _observed_and_signal(result: Result, times: Places, how: str) -> Iterator[Mark]:
    """`how` follows the signal's name."""
    series = result.series
    yield Line("Observed", palette.GREY, times, series.values)
    name = f"{'Drift + slow' if len(result.fast) else 'Signal'}{how}"
    yield Line(name, palette.BLUE, times, result.leading_signal, width=1.4 if len(times) < _DENSE else 0.8)
    if (missing := np.isnan(series.values)).any():
        yield Points("Filled", palette.VERMILION, times[missing], result.filled_values[missing], "ring")
    if series.scan and 0 < len(series.scan.blocks) <= _MAX_BLOCKS:
        starts, ends = np.array(series.scan.blocks).T
        ends = np.maximum(ends, starts + series.clock.step / 4)
        yield Spans("Task", palette.ORANGE, "x", starts, ends, opacity=0.15)


def _trend(result: Result, times: Places) -> list[Mark]:
    """Unless there is none, or it is the signal itself."""
    if not result.parts or result.parts[0].period:
        return []
    if (np.abs(result.trend - result.signal) <= 1e-9 * np.abs(result.signal)).all():
        return []
    if len(result.fast):
        return [Line("Drift", palette.PART_COLOURS["drift"], times, result.trend, width=1.1)]
    # Without its season, a series can fall while its counts are rising.
    is_adjusted = result.series.clock.is_dated and result.oscillations
    return [Line("Seasonally adjusted trend" if is_adjusted else "Trend", palette.DARK, times, result.trend, width=1.1)]


def _other_methods(result: Result, times: Places) -> Iterator[Mark]:
    by_rank: dict[int, tuple[str, Array]] = {}
    for method, signal in zip(result.methods[1:], result.alternatives.reshape(-1, len(times)), strict=True):
        # Rank 0 is a line at zero, which would squeeze the data into a strip.
        if method.rank not in (0, result.methods[0].rank):
            by_rank.setdefault(method.rank, (f"{method.method}, rank {method.rank}", signal))
    for colour, (label, signal) in zip((palette.ORANGE, palette.GREEN), by_rank.values(), strict=False):
        yield Line(label, colour, times, signal, width=0.9)


def _with_outliers(result: Result, times: Places, title: str, marks: list[Mark], quantity: str) -> Chart:
    """One far outlier would flatten the rest of the picture, so it is marked at the edge."""
    if not result.outliers:
        return Chart(title, marks, y=Axis(quantity), clock=result.series.clock)
    observed, flagged = result.series.values, result.is_outlier
    usual = np.concatenate([observed[~flagged], result.signal])
    low, high = np.nanmin(usual), np.nanmax(usual)
    room = 0.25 * (high - low or abs(high) or 1)
    shown = np.clip(observed[flagged], low - room / 3, high + room)
    outliers = Points("Outlier", palette.VERMILION, times[flagged], shown, "cross", size=5, true_y=observed[flagged])
    low, high = min(low, shown.min()), max(high, shown.max())
    limits = (low - 0.04 * (high - low), high + 0.04 * (high - low))
    return Chart(title, [*marks, outliers], y=Axis(quantity, limits), clock=result.series.clock)


def _fast_part(result: Result, times: Places) -> Chart:
    """On the residual's scale at least, so that next to nothing does not look like much."""
    share = result.measures and result.measures.fast_share
    title = "Fast part, mostly breathing, pulse or motion" + (f": {share:.0%} of the variance" if share else "")
    rest = (result.series.values - result.signal)[result.is_valid]
    largest = max(np.abs(result.fast).max(), np.abs(rest).max())
    line = Line("Fast", palette.PART_COLOURS["fast"], times, result.fast, width=0.7)
    return Chart(title, [line], y=_around_zero(1.1 * largest), clock=result.series.clock)


def _residual(result: Result, times: Places) -> Chart:
    residual = result.series.values - result.signal
    largest = np.nanmax(np.abs(residual[~result.is_outlier])) if result.outliers else 0
    zero = Rules("", palette.DARK, "y", np.zeros(1), width=0.5)
    line = Line("Residual", palette.SLATE, times, residual, width=0.7)
    return Chart("Residual", [zero, line], y=_around_zero(1.3 * largest), clock=result.series.clock)


def _around_zero(reach: float) -> Axis:
    return Axis(limits=(-reach, reach)) if reach else Axis()


def _groups(result: Result, times: Places) -> Chart:
    lines = [
        stretched_line(f"{group.name}\n{group.share:.1%}", palette.BLUE, times, values, row)
        for row, (group, values) in enumerate(zip(result.groups, result.values_by_group.values(), strict=True))
    ]
    return stack("Your groups, each on its own scale, with their share of the variance", lines, 1.2, result)


def stretched_line(label: str, colour: str, times: Places, values: Array, row: int) -> Line:
    """It fills a height of 1, in a stack with a pitch of 1.2. Rounding error on a constant is not enlarged."""
    scale = 1 / float(max(np.ptp(values), 1e-9 * np.abs(values).max()) or 1)
    return Line(label, colour, times, values, scale=scale, shift=-scale * (values.max() + values.min()) / 2 - 1.2 * row)


def _oscillations(result: Result, times: Places) -> Chart:
    pitch = 2.3 * np.abs(result.strongest).max() or 1.0
    curves = zip(result.oscillations, result.strongest.reshape(-1, len(times)), strict=False)
    lines = [
        Line(_oscillation_label(result, part), palette.BLUE, times, values, shift=-row * pitch, is_rough=True)
        for row, (part, values) in enumerate(curves)
    ]
    return stack("Strongest oscillations, with their share of the variance", lines, pitch, result)


def _oscillation_label(result: Result, part: Part) -> str:
    period = result.series.clock.describe_period(part.period or 0, brief=True)
    cycle = result.cycle_at(part.period)
    return f"{period}\n{part.share:.1%}" + (f", {cycle.follows}" if cycle and cycle.follows else "")


def stack(title: str, lines: Sequence[Line], pitch: float, result: Result) -> Chart:
    """The lines stand one under the other, each beside its name."""
    names = [(-row * pitch, line.label) for row, line in enumerate(lines)]
    limits = ((0.5 - len(lines)) * pitch, 0.5 * pitch)
    return Chart(title, lines, y=Axis(limits=limits, names=names), clock=result.series.clock)
