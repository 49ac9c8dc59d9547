"""Why a series got its rank and its cycles: the w-correlations, the spectrum, and each test."""

from collections.abc import Iterator, Sequence

import numpy as np

from ssaflow.analysis.cycles.spectrum import Spectrum, red_noise_spectra
from ssaflow.analysis.result import MethodResult, Result
from ssaflow.analysis.scans.parts import parts_of_components
from ssaflow.base.arrays import Array
from ssaflow.report.charts import palette
from ssaflow.report.charts.model import Axis, Band, Chart, Heatmap, Line, Mark, Points, Rules, Spans
from ssaflow.ssa.decomposition import Decomposition, decompose

SHOWN_COMPONENTS = 30


def decomposition_of(result: Result) -> Decomposition:
    """Enough components to show the cut. They are quicker to compute again than to store."""
    wanted = max(SHOWN_COMPONENTS, max(result.signal_components, default=0) + 10)
    return decompose(result.analysed, result.window, min(wanted, 200))


def evidence_charts(result: Result, d: Decomposition, alpha: float, spectrum: Spectrum | None = None) -> list[Chart]:
    """For the denoised signal. A tested grouping shows the cycles, and a heatmap in place of the default's tiny one."""
    kept = result.signal_components
    charts = [singular_values(f"Spectrum, window {result.window}", d.singular_values[: d.numerical_rank], kept)]
    if not result.tested_grouping or result.methods[0].weights is None or result.groups:
        charts.insert(0, wcorrelation(d.wcorrelation(), max(kept, default=0), list(_part_strips(result, d))))
    if not result.tested_grouping:
        charts += cycle_charts(result, spectrum)
    # The weighted rule's evidence is the spectrum itself.
    for method in (method for method in result.methods if method.weights is None):
        if method.scores is not None:
            charts.append(_scores(method))
        elif method.p_values is not None:
            charts.append(_p_values(method, alpha))
    return charts


def cycle_charts(result: Result, spectrum: Spectrum | None) -> list[Chart]:
    """One, if it was tested. `spectrum` is that of the analysed series, for a caller who has found many at once."""
    return [_cycle_test(result, spectrum or red_noise_spectra(result.analysed[None])[0])] if result.evidence else []


def wcorrelation(correlations: Array, rank: int, strips: Sequence[Mark] = ()) -> Chart:
    size = len(correlations)
    marks: list[Mark] = [Heatmap(np.abs(correlations)), *strips]
    if 0 < rank < size:
        marks += [_cut(rank + 0.5), Rules("", palette.VERMILION, "y", np.array([rank + 0.5]))]
    across, down = (Axis("Component", limits, is_whole=True) for limits in ((0.5, size + 0.5), (size + 0.5, 0.5)))
    return Chart("Absolute w-correlation", marks, across, down, free_corner="lower left")


def _cut(at: float) -> Rules:
    return Rules("", palette.VERMILION, "x", np.array([at]))


def _part_strips(result: Result, d: Decomposition) -> Iterator[Mark]:
    """Along two edges of a scan's heatmap, in the colour of each component's part."""
    kept = np.array([number for number in result.signal_components if number <= d.numerical_rank])
    if not (len(result.fast) and len(kept)):
        return
    owners = np.array(parts_of_components(result, d.elementary()[kept - 1]))
    for part, colour in palette.PART_COLOURS.items():
        if len(numbers := kept[owners == part]):
            starts, ends = numbers - 0.5, numbers + 0.5
            yield Spans(part, colour, "x", starts, ends, depth=0.035)
            yield Spans("", colour, "y", starts, ends, depth=0.035)


def singular_values(title: str, values: Array, signal: Sequence[int]) -> Chart:
    numbers, rank = np.arange(1.0, len(values) + 1), max(signal, default=0)
    is_kept = np.zeros(len(values), bool)
    is_kept[[number - 1 for number in signal if number <= len(values)]] = True
    marks: list[Mark] = [
        Points("Signal", palette.BLUE, numbers[is_kept], values[is_kept]),
        Points("Noise", palette.GREY, numbers[~is_kept], values[~is_kept], "ring"),
        _cut(rank + 0.5),
    ]
    across = Axis("Component", (0, len(values) + 1), is_whole=True)
    if not len(values):
        return Chart(title, [], across, note="The series is zero")
    return Chart(title, marks, across, Axis("Singular value", is_log=True), free_corner="upper right")


def _cycle_test(result: Result, spectrum: Spectrum) -> Chart:
    """The series' spectrum, under the envelope that red noise stays below at all periods together."""
    assert result.evidence and result.evidence.threshold
    found = spectrum.within(result.series.band)
    size, unit = result.series.clock.duration(1)
    periods, scale = size / found.frequencies, np.sort(found.background)[len(found.background) // 2]
    power, background = found.power / scale, found.background / scale
    envelope = result.evidence.threshold * background
    marks: list[Mark] = [
        Band(f"Noise, {1 - result.evidence.alpha:.0%}", palette.SKY, periods, None, envelope, 0.3, is_rough=True),
        Line("", palette.DARK, periods, power, width=0.5, is_rough=True),
    ]
    if peaks := [int(np.argmin(np.abs(found.frequencies - 1 / cycle.period))) for cycle in result.cycles]:
        marks.append(Points("Significant", palette.VERMILION, periods[peaks], power[peaks]))
    across = Axis(f"Period ({unit})", (0.95 * periods[-1], periods[0]), is_log=True)
    up = Axis("Power, relative", (background.min() / 10, 3 * max(power.max(), envelope.max())), is_log=True)
    return Chart("Cycles against red noise", marks, across, up)


def _title(method: MethodResult) -> str:
    return f"{method.method}: rank {method.rank}"


def _p_values(method: MethodResult, alpha: float) -> Chart:
    raw, adjusted = (np.maximum(values or [], 1e-16) for values in (method.p_values, method.adjusted_p_values))
    ranks = np.array(method.ranks, float)
    # The eigenvalue test starts at rank 0, and its p-values need no adjustment.
    is_stepwise = method.ranks[:1] == [0]
    marks: list[Mark] = [
        *([] if is_stepwise else [Points("Raw", palette.GREY, ranks, raw, "ring", size=3)]),
        Points("" if is_stepwise else "Adjusted", palette.BLUE, ranks, adjusted, "square", size=3),
        Rules(f"α = {alpha:g}", palette.DARK, "y", np.array([alpha]), width=0.8, is_dashed=True),
        _cut(method.rank),
    ]
    up = Axis("p-value", (min(raw.min(initial=1), alpha) / 8, 1.6), is_log=True)
    title, limits = ("Rank tested", (-0.8, len(raw))) if is_stepwise else ("Grouping index", (0, len(raw) + 2))
    return Chart(_title(method), marks, Axis(title, limits, is_whole=True), up)


def _scores(method: MethodResult) -> Chart:
    ranks, values = np.array(method.ranks, float), np.array(method.scores)
    across = Axis("Rank", (-0.8, max(method.ranks, default=0) + 0.8), is_whole=True)
    if not len(values) or not np.isfinite(values.max()):
        return Chart(_title(method), [_cut(method.rank)], across, note="The series has\nexactly this rank")
    if method.method in ("ester", "samos"):
        up = Axis("Score", is_log=True)
    else:
        values = values - values.max()
        # A baseline makes rank 0 so bad that it would flatten the rest.
        depth = -1.3 * values[np.isfinite(values) & (ranks >= method.rank - 1) & (ranks > 0)].min(initial=0)
        is_cut = depth > 0 and values.min() < -depth
        up = Axis("Score − best score", (-depth, 0.06 * depth) if is_cut else (None, None))
    return Chart(_title(method), [Line("", palette.BLUE, ranks, values, dots=3), _cut(method.rank)], across, up)
