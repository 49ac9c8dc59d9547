"""What a set of series shares."""

from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from ssaflow.analysis.result import Result
from ssaflow.base.files import read_json
from ssaflow.report.charts import palette
from ssaflow.report.charts.brain import Brain
from ssaflow.report.charts.evidence import singular_values, wcorrelation
from ssaflow.report.charts.maps import MapSet, loading_maps
from ssaflow.report.figures import style
from ssaflow.report.figures.brain_maps import draw_maps
from ssaflow.report.figures.drawing import Drawings, figure_name
from ssaflow.report.figures.rendering import render_with_legend
from ssaflow.report.names import short_names
from ssaflow.results.stored import read_results

_ROW = 1.25
_MAX_NAMES = 50


def joint_drawings(
    stored: Path, by: list[str], most: int, atlas: Path | None, brain: Brain | None
) -> tuple[Drawings, list[MapSet]]:
    """With the maps of the loadings, where the series are the regions of an `atlas`."""
    drawings: Drawings = {}
    loadings = []
    firsts = (result for result in read_results(stored) if result.joint_summary)
    for number, first in enumerate(islice(firsts, max(most, 1)), start=1):
        series, summary = first.series, first.joint_summary
        assert summary
        title = " / ".join(filter(None, series.membership(by))) or "Joint analysis"
        drawings[figure_name(number, "joint")] = partial(draw_joint, first, title)
        if atlas and brain and series.run:
            maps = loading_maps(title, summary, series.run, read_json(atlas / "atlas.json")["regions"], brain)
            heading = f"{maps.title}; grey: not analysed"
            drawings[figure_name(number, "joint") + "-brain"] = partial(draw_maps, brain, maps, heading)
            loadings.append(maps)
    return drawings, loadings


def draw_joint(first: Result, title: str) -> Figure:
    """`first` is the result that carries its set's summary."""
    summary = first.joint_summary
    assert summary and first.joint
    names = [name.removeprefix(f"{first.series.run} / ") for name in summary.names]
    named, rank = len(names) <= _MAX_NAMES, first.joint.rank
    label_room = 0.25 + 0.045 * min(max(map(len, names)), 30) if named else 0.4
    figure = Figure(figsize=(10, 3.6 + _ROW * len(summary.courses) + label_room))
    clock = replace(first.series.clock, origin=summary.origin)
    style.heading(figure, f"{title}: {len(names)} series together, lags: {first.joint.window}, joint rank: {rank}")
    spectrum, heatmap = style.axes_at(figure, 0.8, 0.8, 4.6, 2.0), style.axes_at(figure, 6.6, 0.8, 2.0, 2.0)
    sizes_title = "Spectrum, with each series in units of its noise"
    sizes = singular_values(sizes_title, np.array(summary.singular_values), range(1, rank + 1))
    for axes, chart in ((spectrum, sizes), (heatmap, wcorrelation(np.array(summary.wcorrelation), rank))):
        render_with_legend(axes, chart)
        axes.set_title(chart.title)
    for row, (course, loadings) in enumerate(zip(summary.courses, summary.loadings, strict=True)):
        is_last, top = row == len(summary.courses) - 1, 3.7 + _ROW * row
        left, right = (style.axes_at(figure, x, top, width, _ROW - 0.5) for x, width in ((0.6, 4.1), (5.4, 4.4)))
        left.plot(clock.times(len(course)), course, color=palette.BLUE if row < rank else palette.GREY, linewidth=0.8)
        left.set_title(f"Component {row + 1}{'' if row < rank else ' (noise)'}: time course", size=8.5, pad=3)
        style.time_axis(left, clock, 7, labelled=is_last)
        colours = [palette.BLUE if loading < 0 else palette.VERMILION for loading in loadings]
        if named:
            right.bar(range(len(names)), loadings, color=colours)
            labels = short_names(names, 30) if is_last else [""] * len(names)
            right.set_xticks(range(len(names)), labels, rotation=90, size=7 if len(names) < 35 else 5.5)
        else:
            right.vlines(np.arange(len(names)) + 1, 0, loadings, colors=colours, linewidth=0.7)
            right.set_xlabel("Series" if is_last else "")
        right.axhline(0, color=palette.DARK, linewidth=0.5)
        right.set_title("Loadings", size=8.5, pad=3)
    return figure
