"""Rigid motion correction, its parameters and framewise displacement."""

from pathlib import Path

import nibabel as nib
import numpy as np
import pandas as pd
from scipy.spatial.transform import Rotation

from ssaflow.arrays import Array
from ssaflow.fmri.niimath_tool import run_niimath

PARAMETERS = ["trans_x", "trans_y", "trans_z", "rot_x", "rot_y", "rot_z"]
DISPLACEMENT = "framewise_displacement"
HIGH_DISPLACEMENT = 0.5
_HEAD_RADIUS = 50


def realign(volumes: np.ndarray, affine: Array, seconds: float, scratch: Path) -> tuple[np.ndarray, pd.DataFrame]:
    """The volumes aligned to the middle one, and the head's motion since the first.

    Motion is in millimetres and radians on the world's RAS axes, about the centre of the grid.
    """
    operation = ["-moco", "-ref", str(volumes.shape[3] // 2), "-1Dfile", "motion.1D"]
    aligned = run_niimath(volumes, affine, seconds, operation, scratch)
    corrections = _corrections_in_world(np.loadtxt(scratch / "motion.1D"), affine)
    (scratch / "motion.1D").unlink()
    poses = np.linalg.inv(corrections) @ corrections[0]
    parameters = np.hstack([poses[:, :3, 3], Rotation.from_matrix(poses[:, :3, :3]).as_euler("xyz")])
    motion = pd.DataFrame(parameters, columns=PARAMETERS)
    steps = np.abs(np.diff(parameters, axis=0)) @ np.repeat([1, _HEAD_RADIUS], 3)
    motion[DISPLACEMENT] = np.concatenate([[np.nan], steps])
    return aligned, motion.round(7) + 0.0


def _corrections_in_world(afni: Array, affine: Array) -> Array:
    """niimath reports the correction as AFNI does, on the grid's own axes as if they were not oblique."""
    roll, pitch, yaw, superior, left, posterior = afni.T
    corrections = np.tile(np.eye(4), (len(afni), 1, 1))
    angles = np.column_stack([roll, -pitch, -yaw])
    corrections[:, :3, :3] = Rotation.from_euler("zxy", angles, degrees=True).as_matrix()
    corrections[:, :3, 3] = np.column_stack([-left, -posterior, superior])
    nearest_axes = np.zeros((3, 3))
    for grid_axis, (world_axis, sign) in enumerate(nib.io_orientation(affine)):
        nearest_axes[int(world_axis), grid_axis] = sign
    tilt = np.eye(4)
    tilt[:3, :3] = affine[:3, :3] / nib.affines.voxel_sizes(affine) @ nearest_axes.T
    return tilt @ corrections @ np.linalg.inv(tilt)
