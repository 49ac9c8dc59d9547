"""The real-data figures of Movahedifar et al.: Figure 5 of (a) and Figure 1 of (b), drawn from any dataset."""

from functools import partial
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ssaflow.analysis.result import Result
from ssaflow.base import store
from ssaflow.papers.drawing import Drawing
from ssaflow.report.charts import palette
from ssaflow.report.charts.evidence import decomposition_of, wcorrelation
from ssaflow.report.figures import style
from ssaflow.report.figures.drawing import find_series
from ssaflow.report.figures.rendering import render

_SHOWN_COMPONENTS = 20


def real_drawing(paper: str, stored: Path, series: str | None) -> Drawing:
    header, result = store.read_header(stored), find_series(stored, series)[1]
    selected = "; ".join(f"{method.method} selects rank {method.rank}" for method in result.methods)
    selected += ". On its own data, the paper selects rank 1"
    caption = f"{header['title']}: {result.series.name}, window {result.window}. {selected}."
    number, draw = (5, _draw_two_groupings) if paper == "A" else (1, _draw_reconstruction)
    return Drawing(paper, number, caption, partial(draw, result, header["title"]), header["config"]["simulated"])


def _draw_reconstruction(result: Result, title: str) -> Figure:
    figure, axes = _beside_wcorrelation(result, title, matrix_first=True)
    times = result.series.clock.times(len(result.signal))
    axes.plot(
        times, result.signal, "--", color=palette.VERMILION, label=f"Reconstruction, rank {result.methods[0].rank}"
    )
    _finish(axes, result)
    return figure


def _draw_two_groupings(result: Result, title: str) -> Figure:
    """The second grouping is the paper's, read off the matrix: two components, or one more than selected."""
    figure, axes = _beside_wcorrelation(result, title, matrix_first=False)
    times, first = result.series.clock.times(len(result.signal)), result.methods[0]
    d = decomposition_of(result)
    rank = min(max(2, first.rank + 1), d.components)
    other = result.to_units(d.reconstruct(rank))
    axes.plot(times, result.signal, color=palette.VERMILION, label=f"Rank {first.rank} ({first.method})")
    axes.plot(times, other, ":", color=palette.BLUE, linewidth=1.7, label=f"Rank {rank}")
    _finish(axes, result)
    return figure


def _beside_wcorrelation(result: Result, title: str, matrix_first: bool) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(9.5, 3.9))
    style.heading(figure, title)
    figure.text(0.15 / 9.5, 1 - 0.36 / 3.9, style.shortened(result.series.name, 110), va="top", color="#555555")
    matrix = style.axes_at(figure, 0.6 if matrix_first else 6.5, 0.95, 2.4, 2.4)
    axes = style.axes_at(figure, 4.4 if matrix_first else 0.85, 0.95, 4.95, 2.4)
    d, rank = decomposition_of(result), result.methods[0].rank
    chart = wcorrelation(d.wcorrelation(min(d.components, max(_SHOWN_COMPONENTS, rank + 5))), rank)
    render(matrix, chart)
    matrix.set_title(chart.title)
    observed = result.series.values
    axes.plot(result.series.clock.times(len(observed)), observed, color=palette.GREY, linewidth=1.1, label="Observed")
    return figure, axes


def _finish(axes: Axes, result: Result) -> None:
    axes.set(ylabel=style.shortened(result.series.quantity, 34), xmargin=0)
    style.time_axis(axes, result.series.clock, 8)
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, borderaxespad=0)
