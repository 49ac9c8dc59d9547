"""Figures of fMRI data: a run's quality, and the cohort's ranks."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import nibabel as nib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from nibabel.affines import voxel_sizes

from ssaflow.arrays import Array
from ssaflow.fmri.motion import HIGH_DISPLACEMENT
from ssaflow.record import Record
from ssaflow.report import style

_AXIAL_SLICES = 5
_ROW = 1.5


class Slices:
    """Five axial slices and a sagittal one through a region of interest, with the subject's left on the left."""

    def __init__(self, interest: np.ndarray, affine: Array) -> None:
        self._orientation = nib.io_orientation(affine)
        self._sizes = voxel_sizes(affine)[np.argsort(self._orientation[:, 0])]
        upright = nib.apply_orientation(interest, self._orientation)
        where = np.nonzero(upright if upright.any() else np.ones_like(upright))
        self._box = tuple(slice(max(axis.min() - 3, 0), axis.max() + 4) for axis in where)
        heights = np.linspace(where[2].min(), where[2].max(), _AXIAL_SLICES + 2)[1:-1].round().astype(int)
        self._cuts = [(2, int(height) - self._box[2].start) for height in heights]
        self._cuts.append((0, int(np.quantile(where[0], 0.3)) - self._box[0].start))

    def row(self, figure: Figure, top: float, title: str) -> list[Axes]:
        figure.text(0.02, 1 - (top - 0.07) / figure.get_figheight(), title, size=9.5)
        row = [
            style.axes_at(figure, 0.2 + 1.42 * i, top, 1.38 if axis else 1.9, _ROW)
            for i, (axis, _) in enumerate(self._cuts)
        ]
        for axes in row:
            axes.set_axis_off()
        for x, side in ((0.03, "L"), (0.9, "R")):
            row[0].text(x, 0.9, side, transform=row[0].transAxes, size=8, color=style.GREY, weight="bold")
        return row

    def show(self, row: list[Axes], volume: np.ndarray, **colours: object) -> AxesImage:
        for axes, (axis, _), plane in zip(row, self._cuts, self._planes(volume), strict=True):
            across, up = np.delete(self._sizes, axis)
            image = axes.imshow(plane, origin="lower", aspect=up / across, interpolation="nearest", **colours)  # type: ignore[arg-type]
        return image

    def outline(self, row: list[Axes], labels: np.ndarray, colour: str, width: float = 0.5) -> None:
        """Lines along the voxel faces where the label changes."""
        for axes, plane in zip(row, self._planes(labels), strict=True):
            upright = [((x + 0.5, y - 0.5), (x + 0.5, y + 0.5)) for y, x in np.argwhere(plane[:, 1:] != plane[:, :-1])]
            level = [((x - 0.5, y + 0.5), (x + 0.5, y + 0.5)) for y, x in np.argwhere(plane[1:] != plane[:-1])]
            axes.add_collection(LineCollection(upright + level, colors=colour, linewidths=width), autolim=False)

    def _planes(self, volume: np.ndarray) -> list[np.ndarray]:
        cropped = nib.apply_orientation(volume, self._orientation)[self._box]
        return [np.take(cropped, index, axis).T for axis, index in self._cuts]


def draw_quality(folder: Path, record: Record) -> Figure:
    images = {path.name.partition(".")[0]: nib.load(path) for path in folder.glob("*.nii.gz")}
    volumes = {name: image.get_fdata() for name, image in images.items()}
    registered, has_motion = "brain" in volumes, (folder / "motion.tsv").exists()
    top = 2.65 if has_motion else 0.75
    figure = Figure(figsize=(10, top + (4 if registered else 2) * (_ROW + 0.3) - 0.1))
    style.heading(figure, record["run"])
    if has_motion:
        _motion(figure, np.genfromtxt(folder / "motion.tsv", skip_header=1), record)
    mean = volumes["mean"]
    brain = volumes["brain"] > 0 if registered else mean > 0.3 * np.percentile(mean, 98)
    slices = Slices(brain | (volumes["labels"] > 0), images["mean"].affine)
    tops = iter(top + (_ROW + 0.3) * np.arange(4))

    def over_grey(name: str, title: str) -> list[Axes]:
        row = slices.row(figure, next(tops), title)
        slices.show(row, volumes[name], cmap="gray", vmin=0, vmax=np.percentile(volumes[name], 99.5))
        return row

    row = slices.row(figure, next(tops), f"Temporal SNR (median in the atlas: {record['tsnr']:.0f})")
    image = slices.show(row, volumes["tsnr"], cmap="viridis", vmin=0, vmax=max(np.percentile(volumes["tsnr"], 99), 1))
    figure.colorbar(image, cax=style.axes_at(figure, 9.35, top + 0.1, 0.1, _ROW - 0.2))
    if registered:
        row = over_grey("mean", f"Registration: the template's brain over the mean EPI (Dice {record['dice']:.2f})")
        slices.outline(row, volumes["brain"], style.ORANGE, 0.8)
        slices.outline(over_grey("template", "The template on the run's grid"), volumes["brain"], style.ORANGE, 0.8)
    slices.outline(over_grey("mean", "Region outlines over the mean EPI"), volumes["labels"], style.VERMILION)
    return figure


def _motion(figure: Figure, motion: Array, record: Record) -> None:
    times = record["start_time"] + record["repetition_time"] * np.arange(len(motion))
    titles = ("Translation (mm)", "Rotation (degrees)", "Framewise displacement (mm)")
    for column, values in enumerate((motion[:, :3], np.degrees(motion[:, 3:6]), motion[:, 6:])):
        axes = style.axes_at(figure, 0.65 + 3.25 * column, 0.7, 2.65, 1.15)
        axes.set(title=titles[column], xlabel="Time (s)")
        for trace, colour, axis in zip(values.T, style.COLOURS if column < 2 else [style.DARK], "xyz", strict=False):
            axes.plot(times, trace, color=colour, linewidth=0.9, label=axis)
        if column < 2:
            axes.legend(
                loc="lower right",
                bbox_to_anchor=(1.02, 0.96),
                ncols=3,
                handlelength=0.8,
                columnspacing=0.6,
                handletextpad=0.3,
            )
        else:
            axes.axhline(HIGH_DISPLACEMENT, color=style.VERMILION, linewidth=0.8, linestyle="--")
            axes.set_ylim(bottom=0)


def draw_rank_map(runs: Sequence[str], regions: Sequence[str], ranks: Array, method: str) -> Figure:
    """`ranks` has a row for each run and a column for each region; NaN is hatched."""
    label_room = 0.045 * min(max(map(len, regions)), 44)
    figure = Figure(figsize=(10, 0.9 + label_room + min(max(0.17 * len(runs), 0.9), 11)), layout="constrained")
    axes = figure.subplots()
    axes.patch.set(hatch="/////", edgecolor="#bbbbbb")
    image = axes.imshow(ranks, aspect="auto", interpolation="none", **_rank_colours(ranks))
    rows, columns = range(0, len(runs), 1 + len(runs) // 70), range(0, len(regions), 1 + len(regions) // 70)
    axes.set_yticks(rows, [style.shortened(runs[i], 40) for i in rows], size=7.5)
    names = [style.shortened(regions[i], 44) for i in columns]
    axes.set_xticks(columns, names, size=7, rotation=60 if len(regions) > 6 else 0)
    if len(regions) > 6:
        for label in axes.get_xticklabels():
            label.set(ha="right", rotation_mode="anchor")
    if ranks.size <= 400 and len(regions) <= 50:
        for row, column in np.argwhere(~np.isnan(ranks)):
            shade = "white" if ranks[row, column] < 0.6 * image.get_clim()[1] else "black"
            axes.text(column, row, f"{ranks[row, column]:.0f}", ha="center", va="center", size=7, color=shade)
    axes.set_title(f"Rank by run and region ({method}){'; hatched: n/a' if np.isnan(ranks).any() else ''}")
    style.whole_ticks(figure.colorbar(image, ax=axes, label="Rank", aspect=10 + len(runs) // 2, pad=0.015).ax.yaxis, 5)
    return figure


def draw_ranks_on_brain(atlas_file: Path, ranks: Mapping[int, float], method: str) -> Figure:
    """`ranks` is by label. Regions without one are grey."""
    image = nib.load(atlas_file)
    labels = np.asanyarray(image.dataobj)
    painted = np.full(labels.shape, np.nan)
    for label, rank in ranks.items():
        painted[labels == label] = rank
    figure = Figure(figsize=(10, _ROW + 0.6))
    slices = Slices(labels > 0, image.affine)
    row = slices.row(figure, 0.4, f"Median rank over the runs ({method}); grey: not analysed")
    slices.show(row, np.where(labels > 0, 0.85, 1.0), cmap="gray", vmin=0, vmax=1)
    shown = slices.show(row, painted, **_rank_colours(painted))
    slices.outline(row, labels, "white", 0.3)
    bar = figure.colorbar(shown, cax=style.axes_at(figure, 9.35, 0.5, 0.1, _ROW - 0.2), label="Rank")
    style.whole_ticks(bar.ax.yaxis, 5)
    return figure


def _rank_colours(ranks: Array) -> dict:
    return {"cmap": "viridis", "vmin": 0, "vmax": np.nanmax(ranks, initial=4)}
