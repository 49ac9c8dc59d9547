"""A row of cuts through a brain image."""

import nibabel as nib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from nibabel.affines import voxel_sizes

from ssaflow.base.arrays import Array
from ssaflow.report.charts import palette
from ssaflow.report.figures import style

_AXIAL_SLICES = 5
# The height of a row, in inches.
ROW = 1.5


def borders_of(plane: np.ndarray) -> list[Array]:
    """The voxel faces at which the label changes, each as the x and y of its two ends."""
    upright = np.argwhere(plane[:, 1:] != plane[:, :-1])[:, None, ::-1] + np.array([(0.5, -0.5), (0.5, 0.5)])
    level = np.argwhere(plane[1:] != plane[:-1])[:, None, ::-1] + np.array([(-0.5, 0.5), (0.5, 0.5)])
    return [*upright, *level]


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
            style.axes_at(figure, 0.2 + 1.42 * i, top, 1.38 if axis else 1.9, ROW)
            for i, (axis, _) in enumerate(self._cuts)
        ]
        for axes in row:
            axes.set_axis_off()
        for x, side in ((0.03, "L"), (0.9, "R")):
            row[0].text(x, 0.9, side, transform=row[0].transAxes, size=8, color=palette.GREY, weight="bold")
        return row

    def show(self, row: list[Axes], volume: np.ndarray, **colours: object) -> AxesImage:
        for axes, (axis, _), plane in zip(row, self._cuts, self._planes(volume), strict=True):
            across, up = np.delete(self._sizes, axis)
            image = axes.imshow(plane, origin="lower", aspect=up / across, interpolation="nearest", **colours)  # type: ignore[arg-type]
        return image

    def outline(self, row: list[Axes], labels: np.ndarray, colour: str, width: float = 0.5) -> None:
        for axes, plane in zip(row, self._planes(labels), strict=True):
            axes.add_collection(LineCollection(borders_of(plane), colors=colour, linewidths=width), autolim=False)

    def contour(self, row: list[Axes], field: np.ndarray, colour: str) -> None:
        """Lines where the field passes through zero."""
        for axes, plane in zip(row, self._planes(field), strict=True):
            if min(plane.shape) > 1 and plane.min() < 0 < plane.max():
                axes.contour(plane, [0], colors=colour, linewidths=0.5)

    def _planes(self, volume: np.ndarray) -> list[np.ndarray]:
        cropped = nib.apply_orientation(volume, self._orientation)[self._box]
        return [np.take(cropped, index, axis).T for axis, index in self._cuts]
