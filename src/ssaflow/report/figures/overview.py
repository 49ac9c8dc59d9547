"""Figures of a whole dataset: small multiples, and the ranks by method."""

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from ssaflow.analysis.result import Result
from ssaflow.base.arrays import Array
from ssaflow.base.series import Series
from ssaflow.report.charts import palette
from ssaflow.report.charts.signal import small_reconstruction
from ssaflow.report.figures import style
from ssaflow.report.figures.rendering import render

MAX_PANELS = 60


def draw_small_multiples(results: Sequence[Result], title: str, new_figure: style.NewFigure = Figure) -> Figure:
    columns = 1 if len(results) == 1 else 2 if len(results) <= 6 else 3 if len(results) <= 24 else 4
    pitch_x, pitch_y = 9.75 / columns, 1.45 + 0.9 / columns
    figure = new_figure(figsize=(10, 0.75 + -(-len(results) // columns) * pitch_y))
    style.heading(figure, title)
    prefix, names = _without_shared_run([result.series for result in results])
    handles: dict[str, Artist] = {}
    for position, (name, result) in enumerate(zip(names, results, strict=True)):
        row, column = divmod(position, columns)
        axes = style.axes_at(figure, 0.72 + column * pitch_x, 1.0 + row * pitch_y, pitch_x - 0.65, pitch_y - 0.7)
        chart = small_reconstruction(result)
        render(axes, chart, thinner=0.75)
        in_one_piece = f"· {chart.title}".replace(" ", "\u00a0")
        axes.set_title(style.wrapped(f"{name} {in_one_piece}", 132 // columns), size=8, pad=3)
        axes.locator_params(axis="y", nbins=3)
        axes.tick_params(labelsize=7, length=2, pad=2)
        style.time_axis(axes, result.series.clock, 3 + 9 // columns, labelled=position >= len(results) - columns)
        axes.xaxis.label.set_fontsize(8)
        handles |= {str(line.get_label()).partition(" (")[0]: line for line in axes.get_lines()}
    height = figure.get_figheight()
    figure.legend(handles.values(), list(handles), loc="upper right", bbox_to_anchor=(0.99, 1 - 0.3 / height), ncols=5)
    quantities = ", ".join(dict.fromkeys(r.series.quantity for r in results if r.series.quantity != r.series.name))
    figure.text(
        0.015,
        1 - 0.4 / height,
        style.shortened(", ".join(filter(None, [quantities, prefix])), 90),
        va="top",
        color="#555555",
    )
    return figure


def draw_ranks(series: Sequence[Series], windows: Sequence[int], methods: Sequence[str], ranks: Array) -> Figure:
    """`ranks` has a row for each series and a column for each method, and is NaN where one was not used.

    Ranks from different windows cannot be compared, so those stand against their window.
    """
    is_listed = len(series) <= MAX_PANELS and len(set(windows)) == 1
    figure = Figure(figsize=(10, 1.2 + 0.2 * len(series) if is_listed else 3.6), layout="constrained")
    axes, distinct = figure.subplots(), np.unique(windows)
    rows = np.arange(len(series)) if is_listed else np.searchsorted(distinct, windows)
    for column, method in enumerate(methods):
        colour, marker = palette.COLOURS[column % len(palette.COLOURS)], style.MARKERS[column % len(style.MARKERS)]
        offset = 0.6 * (column - (len(methods) - 1) / 2) / len(methods)
        places, counts = np.unique(np.column_stack([ranks[:, column], rows + offset]), axis=0, return_counts=True)
        areas = 20 * counts / max(counts.max() / 10, 1)
        axes.scatter(places[:, 0], places[:, 1], s=areas, color=colour, marker=marker, linewidths=0, label=method)
    if is_listed:
        prefix, names = _without_shared_run(series)
        axes.set_title(style.shortened(", ".join(filter(None, [f"Window {windows[0]}", prefix])), 70))
        axes.set_yticks(rows, [style.shortened(name, 60) for name in names])
    else:
        named = slice(None, None, 1 + len(distinct) // 16)
        axes.set_title("Compare ranks only within a row. A mark's area counts its series")
        axes.set_yticks(np.arange(len(distinct))[named], distinct[named])
        axes.set_ylabel("Window")
    axes.set(xlabel="Selected rank", xlim=(-0.6, np.nanmax(ranks) + 1), ylim=(rows.max() + 0.6, -0.6), axisbelow=True)
    axes.grid(color="#e8e8e8", linewidth=0.6)
    style.whole_ticks(axes.xaxis, 20)
    figure.legend(loc="outside upper right", ncols=6, handletextpad=0.3)
    return figure


def _without_shared_run(series: Sequence[Series]) -> tuple[str, list[str]]:
    """The regions of a single run need its name only once."""
    if series[0].run and all(one.run == series[0].run for one in series):
        return series[0].run, [one.keys["region"] for one in series]
    return "", [one.name for one in series]
