"""The panels that show one series: its reconstruction, spectrum, w-correlations and evidence."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ssaflow.arrays import Array
from ssaflow.report import style
from ssaflow.results.result import MethodResult, Result
from ssaflow.ssa.decomposition import Decomposition, decompose

_SHOWN_COMPONENTS = 30


def decomposition_of(result: Result) -> Decomposition:
    """Enough components to show the cut. They are quicker to compute again than to store."""
    return decompose(result.analysed, result.window, min(max(_SHOWN_COMPONENTS, result.methods[0].rank + 10), 200))


def observed_and_signal(axes: Axes, result: Result, width: float = 1.0) -> None:
    observed = result.series.values
    times = result.series.clock.times(len(observed))
    first = result.methods[0]
    axes.plot(times, observed, color=style.GREY, linewidth=0.8 * width, label="Observed")
    axes.plot(
        times,
        result.signal,
        color=style.BLUE,
        linewidth=1.4 * width,
        label=f"Signal ({first.method}, rank {first.rank})",
    )
    if (missing := np.isnan(observed)).any():
        marks: dict[str, Any] = {"markersize": 3.5 * width, "markerfacecolor": "white", "markeredgewidth": 0.8 * width}
        axes.plot(times[missing], result.filled_values[missing], "o", color=style.VERMILION, label="Filled", **marks)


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


def spectrum(axes: Axes, d: Decomposition, rank: int) -> None:
    values = d.singular_values[: d.numerical_rank]
    numbers = np.arange(1, len(values) + 1)
    axes.plot(numbers[:rank], values[:rank], "o", color=style.BLUE, label="Signal")
    axes.plot(numbers[rank:], values[rank:], "o", color=style.GREY, markerfacecolor="white", label="Noise")
    axes.set(xlabel="Component", ylabel="Singular value", xlim=(0, len(values) + 1))
    style.whole_ticks(axes.xaxis)
    if len(values):
        axes.axvline(rank + 0.5, color=style.VERMILION, linewidth=1)
        style.log_scale(axes)
        axes.legend(loc="upper right", handletextpad=0.1)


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
