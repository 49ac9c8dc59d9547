"""An atlas's labels, upright and cropped, from which the figures and the page cut their slices."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from ssaflow.base.arrays import Array

_SLICES = 7


@dataclass(frozen=True, eq=False)
class Brain:
    """`labels` runs from left to right, back to front and bottom to top; 0 is outside.

    `voxel_sizes` and the `heights` of the axial slices are in millimetres.
    """

    labels: np.ndarray
    voxel_sizes: Sequence[float]
    heights: Array

    @cached_property
    def _areas(self) -> np.ndarray:
        """Labels × axial slices: the number of voxels."""
        planes = np.moveaxis(self.labels, 2, 0)
        return np.array([np.bincount(plane.ravel(), minlength=self.labels.max() + 1) for plane in planes]).T

    def slices_through(self, labels: Sequence[int], marked: Sequence[int] = ()) -> list[int]:
        """Axial ones, spread over these regions; and then moved to pass through the `marked`, the first one first."""
        areas = self._areas[[label for label in labels if 0 < label < len(self._areas)]].sum(axis=0)
        below = np.cumsum(areas if areas.any() else self._areas[1:].sum(axis=0))
        slices = np.searchsorted(below, np.linspace(0.04, 0.96, _SLICES) * below[-1])
        is_taken = np.zeros(_SLICES, bool)
        for own in (self._areas[label] for label in marked[:_SLICES] if 0 < label < len(self._areas)):
            if own[slices[is_taken]].max(initial=0) < own.max() / 2:
                nearest = np.argmin(np.where(is_taken, np.inf, np.abs(slices - own.argmax())))
                slices[nearest], is_taken[nearest] = own.argmax(), True
        return sorted(set(slices.tolist()))


def read_brain(atlas: Path) -> Brain:
    """`atlas` is the folder of that step."""
    import nibabel as nib
    from nibabel.affines import voxel_sizes

    image = nib.as_closest_canonical(nib.load(atlas / "atlas.nii.gz"))
    labels = np.maximum(np.asarray(image.dataobj), 0).astype(np.int32)
    where = np.argwhere(labels)
    (first, last), middle = (where.min(axis=0), where.max(axis=0) + 1), where[:, :2].mean(axis=0)
    heights = np.array([image.affine[2] @ [*middle, index, 1] for index in range(first[2], last[2])])
    return Brain(labels[tuple(map(slice, first, last))].copy(), voxel_sizes(image.affine).tolist(), heights)
