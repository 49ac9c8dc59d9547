"""Rigid motion correction, its parameters and framewise displacement."""

import subprocess
from pathlib import Path

import nibabel as nib
import numpy as np
import pandas as pd
from nibabel.affines import voxel_sizes
from scipy.spatial.transform import Rotation

from ssaflow.base.arrays import Array
from ssaflow.base.errors import InputError
from ssaflow.sources.fmri.images import load_image, save_image

PARAMETERS = ["trans_x", "trans_y", "trans_z", "rot_x", "rot_y", "rot_z"]
DISPLACEMENT = "framewise_displacement"
# In millimetres, as in Power et al. (2012).
_HEAD_RADIUS = 50


def realign(
    volumes: np.ndarray, affine: Array, seconds: float, scratch: Path, dropped: int = 0
) -> tuple[np.ndarray, pd.DataFrame]:
    """Correct head motion rigidly, and measure it.

    The framewise displacement of a volume is FD = Σ |Δ translation| + 50 mm · Σ |Δ rotation|, over the three axes.

    Parameters
    ----------
    volumes : (x, y, z, time)
        The run.
    affine : (4, 4)
        From voxels to RAS millimetres.
    seconds
        The repetition time.
    scratch
        A folder for niimath's files.
    dropped
        How many first volumes were dropped. The reference is the middle volume of the run as it was acquired, so that
        dropping volumes changes nothing else.

    Returns
    -------
    (x, y, z, time)
        The volumes, aligned with the reference.
    DataFrame
        A row for each volume: its motion since the first, in millimetres and radians on the RAS axes about the centre
        of the grid, and its FD.

    References
    ----------
    Power et al. (2012).
    """
    aligned, afni = _run_niimath(volumes, affine, seconds, max((volumes.shape[3] - dropped) // 2, 0), scratch)
    corrections = _corrections_in_world(afni, affine)
    poses = np.linalg.inv(corrections) @ corrections[0]
    parameters = np.hstack([poses[:, :3, 3], Rotation.from_matrix(poses[:, :3, :3]).as_euler("xyz")])
    motion = pd.DataFrame(parameters, columns=PARAMETERS)
    steps = np.abs(np.diff(parameters, axis=0)) @ np.repeat([1, _HEAD_RADIUS], 3)
    motion[DISPLACEMENT] = np.concatenate([[np.nan], steps])
    return aligned, motion.round(7) + 0.0


def _run_niimath(
    volumes: np.ndarray, affine: Array, seconds: float, reference: int, scratch: Path
) -> tuple[np.ndarray, Array]:
    """On one thread, so that the result does not depend on the cores."""
    source, parameters, target = files = [scratch / name for name in ("in.nii", "motion.1D", "out.nii")]
    save_image(source, volumes, affine, seconds)
    operation = ["-moco", "-ref", str(reference), "-1Dfile", parameters.name]
    import niimath

    command = [niimath.bin, source.name, "-p", "1", *operation, "-gz", "0", target.name]
    done = subprocess.run(command, cwd=scratch, capture_output=True, text=True, check=False)
    if done.returncode:
        said = " ".join((done.stderr or done.stdout).split()) or f"exit status {done.returncode}"
        raise InputError(f"Motion correction failed: {said}. Check the image and the free disk space.")
    result = load_image(target, "niimath's output", 4)[0], np.loadtxt(parameters)
    for file in files:
        file.unlink()
    return result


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
    tilt[:3, :3] = affine[:3, :3] / voxel_sizes(affine) @ nearest_axes.T
    return tilt @ corrections @ np.linalg.inv(tilt)
