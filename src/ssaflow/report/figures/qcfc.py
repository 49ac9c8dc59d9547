"""QC-FC: how the connections go with head motion, beside what chance alone would give."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from ssaflow.analysis.comparing.qcfc import size_by_chance
from ssaflow.report.charts import palette
from ssaflow.report.charts.matrices import qcfc_matrix
from ssaflow.report.figures import style
from ssaflow.report.figures.connectivity import room_for_names, show_matrix, side_of
from ssaflow.report.figures.drawing import Drawings, figure_name
from ssaflow.results.derivatives.summary import Cohort


def qcfc_drawings(cohorts: Sequence[Cohort]) -> Drawings:
    return {figure_name(number, "qcfc"): partial(draw_qcfc, cohort) for number, cohort in enumerate(cohorts, start=1)}


def describe_qcfc(cohort: Cohort) -> str:
    sizes = np.abs(cohort.qcfc[np.isfinite(cohort.qcfc)])
    significant = np.mean(sizes > size_by_chance(cohort.with_motion, 0.95))
    return (
        f"Across {cohort.with_motion:,} participants, {significant:.0%} of the {len(sizes):,} connections correlate "
        f"with mean framewise displacement at an uncorrected p < 0.05, where chance gives 5%. The median |r| is "
        f"{np.median(sizes):.2f}, where chance gives {size_by_chance(cohort.with_motion, 0.5):.2f}."
    )


def draw_qcfc(cohort: Cohort) -> Figure:
    from scipy.stats import beta

    matrix = qcfc_matrix(cohort)
    side, room = side_of(matrix), room_for_names(matrix)
    is_beside = room + side < 4.6
    left, top = (4.5 + room, 0.8) if is_beside else ((9.2 + room - side) / 2, 4.6)
    figure = Figure(figsize=(10, max(4.4, top + side + room)))
    style.heading(figure, f"QC-FC: connectivity against head motion. {cohort.title}")
    axes = style.axes_at(figure, 0.8 if is_beside else 3.25, 0.8, 3.5, 3)
    known, shape = cohort.qcfc[np.isfinite(cohort.qcfc)], cohort.with_motion / 2 - 1
    bins = np.linspace(-1, 1, 21 if len(known) < 200 else 81)
    axes.hist(known, bins.tolist(), density=True, color=palette.BLUE, alpha=0.7, label="The connections")
    grid = np.linspace(-1, 1, 401)
    axes.plot(grid, beta.pdf(grid, shape, shape, loc=-1, scale=2), color=palette.DARK, label="With no effect of motion")
    axes.set(xlabel="Correlation with mean framewise displacement", ylabel="Density", xlim=(-1, 1))
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False, fontsize=8)
    show_matrix(style.axes_at(figure, left, top, side, side), matrix)
    return figure
