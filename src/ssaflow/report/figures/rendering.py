"""Drawing a described chart on matplotlib's axes. Its title and legend are left to the figure, which knows the room."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from ssaflow.report.charts.model import Band, Bars, Chart, Heatmap, Line, Mark, Places, Points, Rules, Spans
from ssaflow.report.figures import style

_MARKERS = {"circle": "o", "ring": "o", "square": "s", "diamond": "D", "triangle": "^", "cross": "x"}


def render(axes: Axes, chart: Chart, thinner: float = 1.0) -> None:
    """Lines and points are scaled by `thinner`, in a small picture."""
    for mark in chart.marks:
        _draw(axes, mark, thinner)
    if chart.x.title:
        axes.set_xlabel(chart.x.title)
    if chart.y.title:
        axes.set_ylabel(style.wrapped(chart.y.title, 34 if axes.bbox.height > 2 * axes.figure.dpi else 28))
    for name, axis, drawn in (("x", chart.x, axes.xaxis), ("y", chart.y, axes.yaxis)):
        if axis.limits != (None, None):
            axes.set(**{f"{name}lim": axis.limits})
        if axis.is_log:
            style.log_scale(axes, name)
        elif axis.is_whole:
            style.whole_ticks(drawn, 6)
    if chart.y.names:
        places, names = zip(*chart.y.names, strict=True)
        axes.set_yticks(places, ["\n".join(style.shortened(line, 14) for line in n.split("\n")) for n in names])
        axes.tick_params(axis="y", length=0)
        axes.spines["left"].set_visible(False)
    if chart.note:
        axes.text(0.5, 0.5, chart.note, ha="center", transform=axes.transAxes)
        axes.set_yticks([])


def render_with_legend(axes: Axes, chart: Chart) -> None:
    """For a small chart, which has its legend inside."""
    render(axes, chart)
    if any(getattr(mark, "label", "") for mark in chart.marks):
        look: dict[str, Any] = {"handlelength": 1, "handletextpad": 0.4, "labelspacing": 0.3, "borderpad": 0.2}
        axes.legend(loc=chart.free_corner, frameon=True, edgecolor="none", **look)


def _draw(axes: Axes, mark: Mark, thinner: float) -> None:
    if isinstance(mark, Heatmap):
        _heatmap(axes, mark)
        return
    look: dict[str, Any] = {"color": mark.colour, "label": mark.label or None}
    match mark:
        case Line():
            x, y = _stepped(mark.x, mark.y) if mark.shape == "steps" else (mark.x, mark.y)
            look |= {"marker": "o", "markersize": mark.dots} if mark.dots else {}
            axes.plot(x, y * mark.scale + mark.shift, linewidth=mark.width * thinner, **look)
        case Points():
            _points(axes, mark, thinner, look)
        case Band():
            lower = mark.upper / 1e6 if mark.lower is None else mark.lower
            axes.fill_between(mark.x, lower, mark.upper, alpha=mark.opacity, linewidth=0, **look)
        case Bars():
            axes.fill_between(*_stepped(mark.x, np.nan_to_num(mark.y).clip(0)), linewidth=0, **look)
        case Rules():
            for at in mark.at:
                rule = axes.axvline if mark.axis == "x" else axes.axhline
                rule(at, linewidth=mark.width, linestyle="--" if mark.is_dashed else "-", **look)
                look["label"] = None
        case Spans():
            _spans(axes, mark, look)


def _stepped(x: Places, y: np.ndarray) -> tuple[Places, np.ndarray]:
    """Each value holds from half a step before its place to half a step after."""
    x = x.astype("M8[m]") if x.dtype == "M8[D]" else x
    half = (x[1] - x[0]) / 2 if len(x) > 1 else 0
    return np.repeat(np.append(x - half, x[-1] + half), 2)[1:-1], np.repeat(y, 2)


def _points(axes: Axes, mark: Points, thinner: float, look: dict[str, Any]) -> None:
    look |= {"marker": _MARKERS[mark.symbol], "markersize": mark.size * thinner, "linestyle": "none"}
    if mark.symbol == "ring":
        look |= {"markerfacecolor": "white", "markeredgewidth": 0.8 * thinner}
    axes.plot(mark.x, mark.y, clip_on=mark.true_y is None, **look)
    if mark.lower is not None and mark.upper is not None:
        axes.vlines(mark.x, mark.lower, mark.upper, mark.colour, linewidth=0.9)
    if mark.true_y is not None and thinner == 1:
        for x, y, value in zip(mark.x, mark.y, mark.true_y, strict=True):
            if y != value:
                axes.annotate(f"{value:,.6g}", (x, y), (6, -3), textcoords="offset points", size=7.5, color=mark.colour)


def _spans(axes: Axes, mark: Spans, look: dict[str, Any]) -> None:
    near, far = (1, 1 - mark.depth) if mark.axis == "x" else (0, mark.depth)
    boxes = np.array([[(a, near), (a, far), (b, far), (b, near)] for a, b in zip(mark.starts, mark.ends, strict=True)])
    corners = boxes if mark.axis == "x" else boxes[..., ::-1]
    place = axes.get_xaxis_transform() if mark.axis == "x" else axes.get_yaxis_transform()
    shading = PolyCollection(list(corners), transform=place, alpha=mark.opacity, linewidth=0, zorder=0.5, **look)
    axes.add_collection(shading, autolim=False)


def _heatmap(axes: Axes, mark: Heatmap) -> None:
    edge = len(mark.values) + 0.5
    image = axes.imshow(mark.values, cmap="Greys", vmin=0, vmax=1, extent=(0.5, edge, edge, 0.5), interpolation="none")
    axes.spines[:].set_visible(True)
    bar = axes.figure.colorbar(image, cax=axes.inset_axes((1.04, 0, 0.045, 1)), ticks=[0, 0.5, 1])
    bar.outline.set_linewidth(0.5)
