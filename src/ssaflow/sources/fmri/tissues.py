"""Masks of white matter and of the ventricles, for the confounds of a raw run."""

import numpy as np
from nibabel.affines import voxel_sizes
from scipy import ndimage
from scipy.cluster.vq import kmeans2

from ssaflow.sources.fmri.images import Volume

# The labels in tissues.nii.gz.
WHITE_MATTER = 1
CSF = 2
# White matter is eroded by this many millimetres, which keeps grey matter out.
_WHITE_MARGIN = 5.0
# CSF counts only this many millimetres inside the brain, which leaves the ventricles.
_VENTRICLE_DEPTH = 30.0
# The radius in millimetres with which the brain mask is closed.
_CLOSING = 10.0
# About half of what the ventricles take up of the deep brain, so only their middle.
_DARKEST_PERCENT = 2


def nuisance_tissues(template: Volume, brain: np.ndarray) -> np.ndarray:
    """A label image on the template's grid: the core of the brightest of three classes, and the darkest depths."""
    values, sizes = template[0].astype(float), voxel_sizes(template[1])
    classes = np.full(values.shape, -1)
    classes[brain] = kmeans2(values[brain], np.percentile(values[brain], [3, 45, 90]), iter=30, minit="matrix")[1]

    def core(mask: np.ndarray, margin: float) -> np.ndarray:
        return ndimage.distance_transform_edt(mask, sizes) > margin

    tissues = np.zeros(values.shape, np.int16)
    tissues[core(classes == 2, _WHITE_MARGIN)] = WHITE_MATTER
    # Some masks leave the ventricles out, so the mask is closed first.
    closed = ndimage.binary_fill_holes(~core(~brain, _CLOSING))
    if (deep := core(closed, _VENTRICLE_DEPTH + _CLOSING)).any():
        tissues[deep & (values < np.percentile(values[deep], _DARKEST_PERCENT))] = CSF
    return tissues
