"""Aligning a mean EPI with a T1w by their inner anatomy.

An outline says little about a slab: it fits nearly as well a centimetre higher. Folds and ventricles do not. What is
locally bright in a T1w is locally dark in an EPI, so the two images' details should be opposite.
"""

from collections.abc import Sequence
from itertools import product

import numpy as np
from nibabel.affines import from_matvec, voxel_sizes
from scipy import ndimage
from scipy.optimize import minimize

from ssaflow.base.arrays import Array
from ssaflow.base.registration_checks import LOW_AGREEMENT
from ssaflow.sources.fmri.geometry import rigid_matrix
from ssaflow.sources.fmri.images import Volume

# All lengths are millimetres.
_NEIGHBOURHOOD = 10.0
# The brain's edge is dark in both images, and would pull them apart.
_RIM = 10.0
_COARSE_BLUR = 3.0
_HEAD_RADIUS = 60.0
_FINITE_DIFFERENCE = 0.2
# The numbers of voxels at which the two images are compared.
_FINE_POINTS = 30_000
_COARSE_POINTS = 1200
_STEPS = product(range(-12, 13, 6), range(-24, 25, 6), range(-48, 49, 6))
_SHIFTS = np.array([from_matvec(np.eye(3), step) for step in _STEPS])
_PITCH_ANGLES = np.radians([-24, -12, 0, 12, 24])
_REFINED_STARTS = 3


def local_contrast(volume: Volume, inside: np.ndarray) -> Array:
    """Each voxel over the mean around it, less 1. That is free of any bias field, and 0 outside."""
    values, widths = np.nan_to_num(volume[0].astype(float)), _NEIGHBOURHOOD / voxel_sizes(volume[1])
    around = ndimage.gaussian_filter(values * inside, widths) / (ndimage.gaussian_filter(inside * 1.0, widths) + 1e-9)
    return np.where(inside & (around > 0), values / np.maximum(around, 1e-9) - 1, 0.0).clip(-1, 1)


def best_alignment(epi: Volume, t1w: Volume, brain: np.ndarray, starts: Sequence[Array]) -> tuple[Array, float]:
    """The rigid map from the EPI's world to the T1w's, and how well the details then agree, from −1 to 1.

    `brain` is a mask on the T1w's grid, and `starts` are such maps, the likeliest first.
    """
    fine, coarse = _Match(epi, t1w, brain, 0.0, _FINE_POINTS), _Match(epi, t1w, brain, _COARSE_BLUR, _COARSE_POINTS)
    if fine.is_empty:
        return starts[0], 0.0
    found = [coarse.refined(start) for start in coarse.search(starts)]
    best = max((fine.refined(start) for start in [starts[0], max(found, key=fine.agreement)]), key=fine.agreement)
    if fine.agreement(best) < LOW_AGREEMENT:
        best = starts[0]
    return best, fine.agreement(best)


class _Match:
    """The EPI's details at some of its inner voxels, and the T1w's to compare them with."""

    def __init__(self, epi: Volume, t1w: Volume, brain: np.ndarray, blur: float, max_points: int) -> None:
        bright = ndimage.gaussian_filter(epi[0], 1) > 0.35 * np.percentile(epi[0], 98)
        inside = _without_rim(ndimage.binary_fill_holes(bright), epi[1])
        details = ndimage.gaussian_filter(local_contrast(epi, inside), blur / voxel_sizes(epi[1]))
        # Drawn on the grid and not from the mask, so that a slightly different image gets nearly the same points.
        drawn = np.random.default_rng(0).random(inside.shape) < max_points / max(inside.sum(), 1)
        voxels = np.argwhere(inside & drawn)
        self.is_empty = len(voxels) < 100
        # As columns with a last row of ones, so that one product moves them all.
        self._points = epi[1] @ np.vstack([voxels.T, np.ones(len(voxels))])
        self._details = details[tuple(voxels.T)]
        self._t1w = ndimage.gaussian_filter(
            local_contrast(t1w, _without_rim(brain, t1w[1])), blur / voxel_sizes(t1w[1])
        )
        self._to_t1w_voxels = np.linalg.inv(t1w[1])

    def agreement(self, matrix: Array) -> float:
        return float(self._agreements(matrix[None], order=1)[0])

    def search(self, starts: Sequence[Array]) -> list[Array]:
        """The best of a grid of pitch angles and translations around the starts."""
        trials = []
        for start, pitch in product(starts, _PITCH_ANGLES):
            turned = self._moved(start, np.array([0, 0, 0, pitch * _HEAD_RADIUS, 0, 0]))
            agreements = self._agreements(_SHIFTS @ turned, order=0)
            trials.append((agreements.max(), _SHIFTS[np.argmax(agreements)] @ turned))
        return [matrix for _, matrix in sorted(trials, key=lambda trial: -trial[0])[:_REFINED_STARTS]]

    def refined(self, start: Array) -> Array:
        def cost(step: Array) -> float:
            return -100 * self.agreement(self._moved(start, step))

        def gradient(step: Array) -> Array:
            return np.array(
                [cost(step + offset) - cost(step - offset) for offset in _FINITE_DIFFERENCE * np.eye(6)]
            ) / (2 * _FINITE_DIFFERENCE)

        step = minimize(cost, np.zeros(6), jac=gradient, options={"maxiter": 40, "gtol": 1e-3}).x
        return self._moved(start, step)

    def _moved(self, matrix: Array, step: Array) -> Array:
        """Three translations, and three rotations about the points' centre, measured along the head's surface."""
        centre = matrix[:3] @ self._points.mean(axis=1)
        turn = rigid_matrix(centre + step[:3], step[3:] / _HEAD_RADIUS)
        return turn @ rigid_matrix(-centre, np.zeros(3)) @ matrix

    def _agreements(self, matrices: Array, order: int) -> Array:
        voxels = np.moveaxis((self._to_t1w_voxels @ matrices)[:, :3] @ self._points, 1, 0)
        theirs = ndimage.map_coordinates(self._t1w, voxels, order=order)
        theirs -= theirs.mean(axis=1, keepdims=True)
        ours = self._details - self._details.mean()
        return -(theirs @ ours) / (np.linalg.norm(theirs, axis=1) * np.linalg.norm(ours) + 1e-12)


def _without_rim(mask: np.ndarray, affine: Array) -> np.ndarray:
    """The edge of the grid, where a slab is cut, is no rim."""
    return ndimage.distance_transform_edt(mask, voxel_sizes(affine)) > _RIM
