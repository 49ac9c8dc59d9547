"""Figures 1 to 4 of Movahedifar et al. (a), paper A, each from the first draw of its study."""

import numpy as np
from matplotlib.figure import Figure

from ssaflow.papers import study_a
from ssaflow.papers.simulation import generator
from ssaflow.report.charts import palette


def draw_evidence(snr: int, seed: int) -> Figure:
    figure = Figure(figsize=(9, 6.4), layout="constrained")
    for row, name in zip(figure.subplots(3, 3, sharex=True), study_a.SIGNALS, strict=True):
        cell = {"signal": name, "snr": snr}
        _, d, choice = study_a.tested(cell, generator(seed, cell, 0))
        signals = d.reconstructions(len(choice.ranks))[1:] / d.scale
        noises = d.series / d.scale - signals
        correlations = (signals * noises) @ d.weights / np.sqrt((signals**2 @ d.weights) * (noises**2 @ d.weights))
        threshold = -np.log(study_a.ALPHA)
        columns = (
            ("w-correlation", correlations, 0.0),
            ("−ln p", -np.log(np.asarray(choice.p_values)), threshold),
            ("−ln p, Šidák-adjusted", -np.log(np.asarray(choice.adjusted_p_values)), threshold),
        )
        for axes, (label, values, line) in zip(row, columns, strict=True):
            axes.plot(choice.ranks, values, "o-", color=palette.DARK, linewidth=0.7, markersize=2.5)
            axes.axhline(line, color=palette.VERMILION if line else palette.BLUE, linestyle="--", linewidth=1)
            axes.set(ylabel=label, xlabel="Grouping index" if name == "f3" else "", xlim=(0, study_a.TESTED_COMPONENTS))
        row[0].set_title(f"{name}, SNR {snr}")
        row[2].set_title(f"Selected: {choice.rank}")
    return figure


def draw_reconstructions(snr: int, seed: int) -> Figure:
    figure = Figure(figsize=(9, 6.4), layout="constrained")
    for row, name in zip(figure.subplots(3, 2, sharex=True), study_a.SIGNALS, strict=True):
        cell = {"signal": name, "snr": snr}
        signal, d, choice = study_a.tested(cell, generator(seed, cell, 0))
        estimate = d.reconstruct(choice.rank)
        pairs = (("signal", signal, estimate), ("noise", d.series - signal, d.series - estimate))
        for axes, (part, truth, found) in zip(row, pairs, strict=True):
            axes.plot(study_a.TIME, truth, color=palette.DARK, linewidth=0.8, label="Truth")
            axes.plot(study_a.TIME, found, color=palette.VERMILION, linewidth=0.6, label="Reconstruction")
            axes.set_title(f"{name}, SNR {snr}: {part} (rank {choice.rank})", loc="center")
            axes.set_xlabel("Time" if name == "f3" else "")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper right", ncols=2)
    return figure
