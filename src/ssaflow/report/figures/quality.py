"""A run's quality: its motion, a carpet of its voxels, and inner edges that give a bad fit away."""

from pathlib import Path

import nibabel as nib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import ndimage

from ssaflow.base.head_motion import HIGH_DISPLACEMENT
from ssaflow.base.record import Record
from ssaflow.report.charts import palette
from ssaflow.report.figures import style
from ssaflow.report.figures.slices import ROW, Slices
from ssaflow.sources.fmri.anatomy import local_contrast
from ssaflow.sources.fmri.motion import DISPLACEMENT, PARAMETERS

# In inches.
_LEFT_MARGIN = 1.35
_PANEL_WIDTH = 8.35
_TRACE_HEIGHT = 0.5
_CARPET_HEIGHT = 1.5
_EDGE = "#e8200c"


def draw_quality(folder: Path, record: Record) -> Figure:
    images = {path.name.partition(".")[0]: nib.load(path) for path in folder.glob("*.nii.gz")}
    volumes = {name: image.get_fdata() for name, image in images.items()}
    motion = pd.read_csv(folder / "motion.tsv", sep="\t") if (folder / "motion.tsv").exists() else None
    top = 0.55 + (4 if motion is not None else 1) * (_TRACE_HEIGHT + 0.12) + _CARPET_HEIGHT + 0.9
    rows = 1 + len({"tsnr", "anatomy", "t1w"} & set(volumes))
    figure = Figure(figsize=(10, top + rows * (ROW + 0.3) - 0.1))
    style.heading(figure, record["run"])
    with np.load(folder / "carpet.npz") as signals:
        _time_panels(figure, motion, signals["dvars"], signals["carpet"], record)

    mean, affine = volumes["mean"], images["mean"].affine
    brain = volumes["brain"] > 0 if "brain" in volumes else mean > 0.3 * np.percentile(mean, 98)
    slices, tops = Slices(brain | (volumes["labels"] > 0), affine), iter(top + (ROW + 0.3) * np.arange(rows))

    def over_grey(cuts: Slices, volume: np.ndarray, title: str) -> list[Axes]:
        row = cuts.row(figure, next(tops), title)
        cuts.show(row, volume, cmap="gray", vmin=0, vmax=np.percentile(volume, 99.5))
        return row

    if "tsnr" in volumes:
        row = slices.row(figure, next(tops), f"Temporal SNR (median in the atlas: {record['tsnr']:.0f})")
        highest = max(np.percentile(volumes["tsnr"], 99), 1)
        image = slices.show(row, volumes["tsnr"], cmap="viridis", vmin=0, vmax=highest)
        figure.colorbar(image, cax=style.axes_at(figure, 9.35, top + 0.1, 0.1, ROW - 0.2))
    if "t1w" in volumes:
        template, its_affine = volumes["template"], images["template"].affine
        cuts = Slices(template > 0, its_affine)
        title = f"The subject's T1w, with the template's inner edges (correlation {record['t1w_correlation']:.2f})"
        row = over_grey(cuts, volumes["t1w"] * ndimage.binary_dilation(template > 0, iterations=4), title)
        cuts.contour(row, _white_matter(template, template > 0, its_affine), _EDGE)
    if "anatomy" in volumes:
        whose = "T1w's" if "t1w" in volumes else "template's"
        agreement = f"agreement {record['epi_t1w_agreement']:.2f}, " if "epi_t1w_agreement" in record else ""
        row = over_grey(
            slices, mean, f"The mean EPI, with the {whose} inner edges ({agreement}Dice {record['dice']:.2f})"
        )
        slices.contour(row, _white_matter(volumes["anatomy"], brain, affine), _EDGE)
        slices.contour(row, ndimage.gaussian_filter(brain * 1.0, 0.6) - 0.5, palette.SKY)
    slices.outline(over_grey(slices, mean, "Region outlines"), volumes["labels"], palette.VERMILION)
    return figure


def _white_matter(t1w: np.ndarray, brain: np.ndarray, affine: np.ndarray) -> np.ndarray:
    """Positive where the brain is brighter than its surroundings."""
    return np.where(brain, local_contrast((t1w, affine), brain) - 0.04, -0.5)


def _time_panels(
    figure: Figure, motion: pd.DataFrame | None, dvars: np.ndarray, carpet: np.ndarray, record: Record
) -> None:
    times = record["start_time"] + record["repetition_time"] * np.arange(len(dvars))
    traces = {}
    if motion is not None:
        traces["Translation\n(mm)"] = motion[PARAMETERS[:3]].to_numpy()
        traces["Rotation\n(degrees)"] = np.degrees(motion[PARAMETERS[3:]].to_numpy())
        traces["Displacement\n(mm)"] = motion[[DISPLACEMENT]].to_numpy()
    traces["DVARS" if record["is_centred"] else "DVARS\n(%)"] = dvars[:, None]
    for position, (label, values) in enumerate(traces.items()):
        axes = style.axes_at(
            figure, _LEFT_MARGIN, 0.55 + position * (_TRACE_HEIGHT + 0.12), _PANEL_WIDTH, _TRACE_HEIGHT
        )
        colours = palette.COLOURS if values.shape[1] == 3 else [palette.DARK]
        for trace, colour, axis in zip(values.T, colours, "xyz", strict=False):
            axes.plot(times, trace, color=colour, linewidth=0.9, label=axis)
        if label.startswith("Displace"):
            axes.axhline(HIGH_DISPLACEMENT, color=palette.VERMILION, linewidth=0.8, linestyle="--")
        if position == 0 and motion is not None:
            axes.legend(loc="lower right", bbox_to_anchor=(1, 0.95), ncols=3, handlelength=0.8, borderaxespad=0)
        axes.set(xlim=(times[0], times[-1]), xticks=[])
        axes.set_ylabel(label, size=7.5, rotation=0, ha="right", va="center")
        axes.locator_params(axis="y", nbins=3)
    axes = style.axes_at(
        figure, _LEFT_MARGIN, 0.55 + len(traces) * (_TRACE_HEIGHT + 0.12), _PANEL_WIDTH, _CARPET_HEIGHT
    )
    axes.imshow(carpet, cmap="gray", vmin=-2.5, vmax=2.5, aspect="auto", extent=(times[0], times[-1], 0, 1))
    axes.set(xlabel="Time (s)", yticks=[])
    axes.set_ylabel("Voxels, by region", size=8)
