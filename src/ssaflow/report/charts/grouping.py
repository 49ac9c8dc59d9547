"""The tested grouping: each group's curve, the w-correlations with the groups outlined, and the test."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ssaflow.analysis.cycles.spectrum import Spectrum
from ssaflow.analysis.grouping.result import Grouping, NamedGroup
from ssaflow.analysis.result import Result
from ssaflow.base.arrays import ranges_of
from ssaflow.report.charts import palette
from ssaflow.report.charts.evidence import cycle_charts, wcorrelation
from ssaflow.report.charts.model import Axis, Chart, Line, Mark, Points
from ssaflow.report.charts.signal import stack, stretched_line, times_of
from ssaflow.ssa.decomposition import Decomposition, decompose

# The charts show at least this number of components.
_MIN_SHOWN = 20
# They go on past the last significant component by this number.
_SHOWN_NOISE = 8
_MAX_SHOWN = 100
# The first eigenvalue is left out of its chart above this ratio to the second.
_OFF_SCALE = 1000
# The trend has the first colour, and each of the strongest oscillations one of the others.
_COLOURS = (palette.GREEN, palette.VERMILION, palette.BLUE, palette.ORANGE, palette.PURPLE)


def group_curves(result: Result) -> list[Chart]:
    """None where there is no more than a baseline."""
    grouping = result.tested_grouping
    if not grouping or not grouping.groups or grouping.is_only_baseline:
        return []
    times, values = times_of(result), result.values_by_tested_group
    lines = [
        stretched_line(f"{_label(result, group)}\n{group.share:.1%}", colour, times, values[group.name], row)
        for row, (group, colour) in enumerate(_coloured(grouping))
    ]
    return [stack("Significant groups, each on its own scale, with their share of the variance", lines, 1.2, result)]


def tested_decomposition(result: Result) -> Decomposition:
    """At the window of its tested grouping: the significant components, and the first of the noise."""
    assert result.grouping
    last = max(result.grouping.components, default=0)
    return decompose(result.analysed, result.grouping.window, max(_MIN_SHOWN, last + _SHOWN_NOISE))


def grouping_evidence(result: Result, spectrum: Spectrum | None = None, d: Decomposition | None = None) -> list[Chart]:
    """`spectrum` is as for `cycle_charts`. `d` is the `tested_decomposition`, for a caller who has it."""
    if not (grouping := result.tested_grouping):
        return []
    heatmap = _outlined_wcorrelation(result, grouping, d or tested_decomposition(result))
    return [heatmap, _eigenvalues(grouping), *cycle_charts(result, spectrum)]


def _coloured(grouping: Grouping) -> list[tuple[NamedGroup, str]]:
    has_trend = len(grouping.groups) > len(grouping.oscillations)
    return list(zip(grouping.groups, _COLOURS[0 if has_trend else 1 :], strict=False))


def _label(result: Result, group: NamedGroup) -> str:
    return result.series.clock.describe_period(group.period, brief=True) if group.period else trend_label(result)


def trend_label(result: Result) -> str:
    return "Baseline" if result.grouping and result.grouping.is_only_baseline else "Trend"


def _outlined_wcorrelation(result: Result, grouping: Grouping, d: Decomposition) -> Chart:
    correlations = d.wcorrelation(min(d.components, _MAX_SHOWN))
    chart = wcorrelation(correlations, 0, list(_outlines(result, grouping)))
    return replace(chart, title=f"|w-correlation|, window {grouping.window}")


def _outlines(result: Result, grouping: Grouping) -> Iterator[Mark]:
    """A square on the diagonal for each unbroken run of a group's components."""
    named = _coloured(grouping)
    outlined = [(_label(result, group), colour, group.components) for group, colour in named]
    others = [number for group in grouping.groups[len(named) :] for number in group.components]
    for label, colour, components in [*outlined, ("Other oscillations", palette.SKY, others)]:
        if components:
            edges = [(first - 0.5, last + 0.5) for first, last in ranges_of(components)]
            x = np.ravel([(low, high, high, low, low, np.nan) for low, high in edges])
            y = np.ravel([(low, low, high, high, low, np.nan) for low, high in edges])
            yield Line(label, colour, x, y, width=1.4)


def _eigenvalues(grouping: Grouping) -> Chart:
    shown = min(max(_MIN_SHOWN, grouping.rank + _SHOWN_NOISE), len(grouping.eigenvalues))
    # A high baseline would squeeze all the rest onto the axis.
    first = int(grouping.rank > 0 and shown > 1 and grouping.eigenvalues[0] > _OFF_SCALE * grouping.eigenvalues[1])
    numbers = np.arange(first + 1.0, shown + 1)
    values, critical = np.array(grouping.eigenvalues[first:shown]), np.array(grouping.critical_values[first:shown])
    is_kept = numbers <= grouping.rank
    marks: list[Mark] = [
        Line(f"Critical, α = {grouping.alpha:g}", palette.VERMILION, numbers, critical, width=1, shape="steps"),
        Points("Significant", palette.BLUE, numbers[is_kept], values[is_kept]),
        Points("Noise", palette.GREY, numbers[~is_kept], values[~is_kept], "ring"),
    ]
    across = Axis("Whitened component" + " (1 is far above)" * first, (0.5, shown + 0.5), is_whole=True)
    # The room at the top is the legend's.
    low, high = min(values.min(), critical.min()), max(values.max(), critical.max())
    up = Axis("Eigenvalue / noise variance", (low / 1.4, max(1.6 * high, 8 * critical[-1])), is_log=True)
    return Chart(f"Eigenvalue test: rank {grouping.rank}", marks, across, up, free_corner="upper right")
