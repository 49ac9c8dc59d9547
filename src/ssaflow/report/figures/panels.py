"""The panels that show one series: its reconstruction, spectrum, w-correlations and evidence."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ssaflow.analysis.cycles.spectrum import red_noise_spectra
from ssaflow.analysis.result import MethodResult, Result
from ssaflow.analysis.scans.parts import parts_of_components
from ssaflow.base.arrays import Array
from ssaflow.report.figures import style
from ssaflow.ssa.decomposition import Decomposition, decompose

SHOWN_COMPONENTS = 30
_MOST_BLOCKS = 100
PART_COLOURS = {"drift": style.GREEN, "slow": style.BLUE, "fast": style.ORANGE}


def decomposition_of(result: Result) -> Decomposition:
    """Enough components to show the cut. They are quicker to compute again than to store."""
    return decompose(
        result.analysed, result.window, min(max(SHOWN_COMPONENTS, max(result.signal_components, default=0) + 10), 200)
    )


def describe_briefly(result: Result) -> str:
    """A region's rank does not repeat from run to run, but its slow share does."""
    measures = result.measures
    if not measures or measures.slow_share is None:
        return describe_rank(result)
    return f"{measures.slow_share:.0%} slow" if measures.has_slow_signal else "no slow signal"


def describe_rank(result: Result) -> str:
    joint = f", {result.joint.share:.0%} joint" if result.joint and result.joint.share else ""
    return f"rank {result.methods[0].rank}{joint}"


def observed_and_signal(axes: Axes, result: Result, width: float = 1.0) -> None:
    observed = result.series.values
    times = result.series.clock.times(len(observed))
    name = "Drift + slow" if len(result.fast) else "Signal"
    axes.plot(times, observed, color=style.GREY, linewidth=0.8 * width, label="Observed")
    axes.plot(
        times,
        result.leading_signal,
        color=style.BLUE,
        linewidth=(1.4 if len(observed) < 600 else 0.8) * width,
        label=f"{name} ({result.methods[0].method}, {describe_rank(result)})",
    )
    if (missing := np.isnan(observed)).any():
        marks: dict[str, Any] = {"markersize": 3.5 * width, "markerfacecolor": "white", "markeredgewidth": 0.8 * width}
        axes.plot(times[missing], result.filled_values[missing], "o", color=style.VERMILION, label="Filled", **marks)
    blocks = result.series.scan.blocks if result.series.scan else ()
    if 0 < len(blocks) <= _MOST_BLOCKS:
        spans = [(start, max(end - start, result.series.clock.step / 4)) for start, end in blocks]
        shading: dict[str, Any] = {"color": style.ORANGE, "alpha": 0.15, "linewidth": 0, "zorder": 0, "label": "Task"}
        limits = axes.get_xlim(), axes.get_ylim()
        axes.broken_barh(spans, (0, 1), transform=axes.get_xaxis_transform(), **shading)
        axes.set(xlim=limits[0], ylim=limits[1])
    if result.outliers:
        _mark_outliers(axes, result, width)


def trend(axes: Axes, result: Result, width: float = 1.0) -> None:
    """Unless there is none, or it is the signal itself."""
    if result.parts and not result.parts[0].period and not np.allclose(result.trend, result.signal, 1e-9, 0):
        times = result.series.clock.times(len(result.trend))
        label, colour = ("Drift", PART_COLOURS["drift"]) if len(result.fast) else ("Trend", style.DARK)
        axes.plot(times, result.trend, color=colour, linewidth=1.1 * width, label=label)


def _mark_outliers(axes: Axes, result: Result, width: float) -> None:
    """One far outlier would flatten the rest of the picture, so it is marked at the edge."""
    observed, flagged = result.series.values, result.is_outlier
    usual = np.concatenate([observed[~flagged], result.signal])
    low, high = np.nanmin(usual), np.nanmax(usual)
    room = 0.25 * (high - low or abs(high) or 1)
    shown = np.clip(observed[flagged], low - room / 3, high + room)
    times = result.series.clock.times(len(observed))[flagged]
    axes.plot(times, shown, "x", color=style.VERMILION, markersize=5 * width, label="Outlier", clip_on=False)
    for time, at, value in zip(times, shown, observed[flagged], strict=True) if width == 1 else ():
        if at != value:
            axes.annotate(
                f"{value:,.6g}", (time, at), (6, -3), textcoords="offset points", size=7.5, color=style.VERMILION
            )
    low, high = min(low, shown.min()), max(high, shown.max())
    axes.set_ylim(low - 0.04 * (high - low), high + 0.04 * (high - low))


def wcorrelation(axes: Axes, correlations: Array, rank: int) -> None:
    size = len(correlations)
    extent = (0.5, size + 0.5, size + 0.5, 0.5)
    image = axes.imshow(np.abs(correlations), cmap="Greys", vmin=0, vmax=1, extent=extent, interpolation="none")
    if 0 < rank < size:
        axes.axhline(rank + 0.5, color=style.VERMILION, linewidth=1)
        axes.axvline(rank + 0.5, color=style.VERMILION, linewidth=1)
    axes.spines[:].set_visible(True)
    axes.set(xlabel="Component", ylabel="Component")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_ticks(range(1, size + 1) if size <= 12 else [1, *range(10, size + 1, 10 * (1 + size // 70))])
    bar = axes.figure.colorbar(image, cax=axes.inset_axes((1.04, 0, 0.045, 1)), ticks=[0, 0.5, 1])
    bar.outline.set_linewidth(0.5)


def mark_parts(axes: Axes, result: Result, d: Decomposition) -> None:
    """A strip along two edges of a scan's w-correlation heatmap, in the colour of each component's part."""
    kept = [number for number in result.signal_components if number <= d.numerical_rank]
    if not (len(result.fast) and kept):
        return
    owners = parts_of_components(result, d.elementary(max(kept))[np.array(kept) - 1])
    for part, colour in PART_COLOURS.items():
        if spans := [(number - 0.5, 1) for number, owner in zip(kept, owners, strict=True) if owner == part]:
            look: dict[str, Any] = {"color": colour, "linewidth": 0, "clip_on": False}
            axes.broken_barh(spans, (0.965, 0.035), transform=axes.get_xaxis_transform(), label=part, **look)
            for start, _ in spans:
                axes.axhspan(start, start + 1, 0, 0.035, **look)
    axes.legend(loc="lower left", handlelength=0.8, handletextpad=0.4, frameon=True, edgecolor="none", labelspacing=0.2)


def singular_values(axes: Axes, values: Array, signal: Sequence[int]) -> None:
    numbers = np.arange(1, len(values) + 1)
    kept, rank = np.isin(numbers, signal), max(signal, default=0)
    axes.plot(numbers[kept], values[kept], "o", color=style.BLUE, label="Signal")
    axes.plot(numbers[~kept], values[~kept], "o", color=style.GREY, markerfacecolor="white", label="Noise")
    axes.set(xlabel="Component", ylabel="Singular value", xlim=(0, len(values) + 1))
    style.whole_ticks(axes.xaxis)
    if len(values):
        axes.axvline(rank + 0.5, color=style.VERMILION, linewidth=1)
        style.log_scale(axes)
        axes.legend(loc="upper right", handletextpad=0.1)


def cycle_test(axes: Axes, result: Result) -> None:
    """The series' spectrum, under the envelope that red noise stays below at all periods together."""
    assert result.evidence and result.evidence.threshold
    found, clock = red_noise_spectra(result.analysed[None])[0].within(result.series.band), result.series.clock
    size, unit = clock.duration(1)
    periods, scale = size / found.frequencies, np.median(found.background)
    power, background = found.power / scale, found.background / scale
    envelope = result.evidence.threshold * background
    label = f"Noise, {1 - result.evidence.alpha:.0%}"
    axes.fill_between(periods, background / 1e3, envelope, color=style.SKY, alpha=0.3, linewidth=0, label=label)
    axes.plot(periods, power, color=style.DARK, linewidth=0.5)
    peaks = [int(np.argmin(np.abs(found.frequencies - 1 / cycle.period))) for cycle in result.cycles]
    if peaks:
        axes.plot(periods[peaks], power[peaks], "o", color=style.VERMILION, label="Significant")
    axes.set(xlabel=f"Period ({unit})", ylabel="Power, relative", xlim=(0.95 * periods[-1], periods[0]))
    axes.set_ylim(background.min() / 10, 3 * max(power.max(), envelope.max()))
    style.log_scale(axes)
    style.log_scale(axes, "x")
    axes.legend(loc="lower right", handlelength=1, handletextpad=0.4, frameon=True, edgecolor="none", borderpad=0.2)


def p_values(axes: Axes, method: MethodResult, alpha: float) -> None:
    raw, adjusted = (np.maximum(values or [], 1e-16) for values in (method.p_values, method.adjusted_p_values))
    axes.plot(method.ranks, raw, "o", color=style.GREY, markerfacecolor="white", markersize=3, label="Raw")
    axes.plot(method.ranks, adjusted, "s", color=style.BLUE, markersize=3, label="Adjusted")
    axes.axhline(alpha, color=style.DARK, linewidth=0.8, linestyle="--", label=f"α = {alpha:g}")
    axes.axvline(method.rank, color=style.VERMILION, linewidth=1)
    axes.set(xlabel="Grouping index", ylabel="p-value", xlim=(0, len(raw) + 2))
    axes.set_ylim(min(raw.min(initial=1), alpha) / 8, 1.6)
    style.whole_ticks(axes.xaxis)
    style.log_scale(axes)
    axes.legend(loc="lower right", handletextpad=0.3, frameon=True, edgecolor="none")


def scores(axes: Axes, method: MethodResult) -> None:
    ranks, values = np.array(method.ranks), np.array(method.scores)
    axes.set(xlabel="Rank", xlim=(-0.8, max(method.ranks, default=0) + 0.8))
    axes.axvline(method.rank, color=style.VERMILION, linewidth=1)
    style.whole_ticks(axes.xaxis)
    if not len(values) or not np.isfinite(values.max()):
        axes.text(0.5, 0.5, "The series has\nexactly this rank", ha="center", transform=axes.transAxes)
        axes.set_yticks([])
        return
    subspace = method.method in ("ester", "samos")
    values = values if subspace else values - values.max()
    axes.plot(ranks, values, "o-", color=style.BLUE, linewidth=0.8, markersize=3)
    axes.set_ylabel("Score" if subspace else "Score − best score")
    if subspace:
        style.log_scale(axes)
        return
    # A baseline makes rank 0 so bad that it would flatten the rest.
    near = values[np.isfinite(values) & (ranks >= method.rank - 1) & (ranks > 0)]
    depth = -1.3 * near.min(initial=0)
    if depth > 0 and values.min() < -depth:
        axes.set_ylim(-depth, 0.06 * depth)
