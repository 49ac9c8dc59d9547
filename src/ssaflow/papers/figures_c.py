"""Figures 1 to 14 of Golyandina and Zvonarev (2024), paper C."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ssaflow.analysis.selection.methods import METHODS
from ssaflow.config.selection import Options
from ssaflow.papers import study_c
from ssaflow.papers.drawing import Drawing
from ssaflow.papers.simulation import Cell, generator
from ssaflow.report.charts import palette
from ssaflow.report.figures import style

Curves = Mapping[str, Sequence[float]]

# The number of each pair of figures, ranks and then errors: its study, signal and φ.
_SWEEPS = {
    3: ("c", "sine", 0.0),
    5: ("mgn", "sine", 0.0),
    7: ("c", "log", 0.0),
    9: ("mgn", "log", 0.0),
    11: ("c", "sine", study_c.PHI),
    13: ("c", "log", study_c.PHI),
}


def drawings(studies: Mapping[str, pd.DataFrame], seed: int) -> Iterator[Drawing]:
    if "c" in studies:
        subspace = partial(_draw_criteria, [study_c.MULTIPLE_WINDOW_CELL], ("ester", "samos", "trmat"), seed)
        yield Drawing("C", 1, "Standardised criteria against the rank for one draw of the two sines.", subspace)
        cells = [study_c.cell_of("sine", study_c.NAMED_LEVELS[index]) for index in (0, 2)]
        yield Drawing("C", 2, "The same at σ1 and σ3.", partial(_draw_criteria, cells, study_c.CRITERIA, seed))
    for number, (study, signal, phi) in _SWEEPS.items():
        if study in studies:
            levels = [
                study_c.draws_in(studies[study], study_c.cell_of(signal, i, phi)) for i in range(len(study_c.SIGMAS))
            ]
            ranks, errors = _curves(levels, study == "mgn", signal, phi)
            title = f"‘{signal}’, {f'red noise (φ = {phi})' if phi else 'white noise'}, {len(levels[0]):,} draws"
            caption = f"{title}: the mean selected rank, and the rank with the least mean squared error."
            yield Drawing("C", number, caption, partial(_draw_sweep, ranks, title, "Mean rank"))
            caption = f"{title}: the RMSE of the signal over that of the unsmoothed series."
            yield Drawing("C", number + 1, caption, partial(_draw_sweep, errors, title, "Relative RMSE"))


def _curves(levels: Sequence[pd.DataFrame], mgn: bool, signal: str, phi: float) -> tuple[Curves, Curves]:
    ranks: dict[str, list[float]] = {}
    errors: dict[str, list[float]] = {}
    suffix = "-AR" if phi > 0 else ""
    # Each curve's criterion and estimator; no criterion stands for the best rank.
    curves = {f"TRMAT{suffix}": ("trmat", "ssa"), f"MDL{suffix}": ("mdl", "ssa"), "Best rank": ("", "ssa")}
    if mgn:
        curves = {"TRMAT": ("trmat", "ssa"), "MGN": ("mgn", "mgn")}
        curves |= {"TRMAT rank, MGN fit": ("trmat", "mgn")} if signal == "sine" else {}
        curves |= {"Best rank, MGN": ("", "mgn"), "Best rank, SSA": ("", "ssa")}
    for sigma, draws in zip(study_c.SIGMAS, levels, strict=True):
        for label, (criterion, estimator) in curves.items():
            squared = study_c.errors_by_rank(draws, estimator)
            chosen = draws[criterion].to_numpy(int) if criterion else np.full(len(draws), squared.mean(axis=0).argmin())
            rmse = np.sqrt(squared[np.arange(len(draws)), chosen].mean())
            errors.setdefault(label, []).append(rmse * np.sqrt(1 - phi**2) / sigma)
            if not mgn or label in ("MGN", "Best rank, MGN"):
                ranks.setdefault(label, []).append(chosen.mean())
    return ranks, errors


def _draw_sweep(curves: Curves, title: str, quantity: str) -> Figure:
    figure = Figure(figsize=(6, 3.8), layout="constrained")
    axes = figure.subplots()
    for index, (label, values) in enumerate(curves.items()):
        if label.startswith("Best"):
            colour, dashes = (palette.GREY, ":") if label.endswith("MGN") else (palette.DARK, "--")
            axes.plot(study_c.SIGMAS, values, dashes, color=colour, label=label, zorder=1)
        else:
            colour = palette.COLOURS[{"TRMAT": 0, "TRMAT-AR": 0, "MGN": 2}.get(label, 1)]
            axes.plot(study_c.SIGMAS, values, marker=style.MARKERS[index], color=colour, label=label)
    axes.set(title=title, xlabel="Noise level σ", ylabel=quantity)
    axes.set_ylim(bottom=-0.02 * axes.get_ylim()[1])
    style.log_scale(axes, "x")
    axes.legend()
    return figure


def _draw_criteria(cells: Sequence[Cell], methods: Sequence[str], seed: int) -> Figure:
    figure = Figure(figsize=(2.6 + 3.4 * len(cells), 3.8), layout="constrained")
    for axes, cell in zip(figure.subplots(1, len(cells), squeeze=False)[0], cells, strict=True):
        d = study_c.decomposed(cell, generator(seed, cell, 0))
        for method, colour, marker in zip(methods, palette.COLOURS, style.MARKERS, strict=False):
            choice = METHODS[method].choose(d, Options(max_rank=study_c.MAX_RANK))
            scores = np.asarray(choice.scores)
            label = f"{method.upper()} (selects {choice.rank})"
            axes.plot(
                choice.ranks, (scores - scores.mean()) / scores.std(ddof=1), marker=marker, color=colour, label=label
            )
        title = f"‘sine’, σ = {study_c.SIGMAS[cell['level']]:.4g}, window {cell['window']}"
        axes.set(title=title, xlabel="Rank", ylabel="Standardised criterion", xmargin=0.03)
        axes.legend()
    return figure
