"""Grids and rigid motions in world (RAS+, millimetre) coordinates."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial.transform import Rotation

from ssaflow.base.arrays import Array


def world_points(shape: Sequence[int], affine: Array) -> Array:
    """The x, y and z of every voxel, along the first axis."""
    return np.tensordot(affine[:3, :3], np.indices(shape), axes=1) + affine[:3, 3, None, None, None]


def rigid_matrix(translation: Array, angles: Array) -> Array:
    """Rotate about x, then y, then z (radians, right-handed), and then translate."""
    matrix = np.eye(4)
    matrix[:3, :3] = Rotation.from_euler("xyz", angles).as_matrix()
    matrix[:3, 3] = translation
    return matrix
