"""A simulated head, defined by formulas so that it can be drawn exactly on any grid and in any pose."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import nibabel as nib
import numpy as np
from scipy.special import expit

from ssaflow.base.arrays import Array
from ssaflow.base.files import write_json, write_text
from ssaflow.config import demos
from ssaflow.sources.fmri.geometry import rigid_matrix, world_points

Signal = Callable[[Array], Array]

REPETITION_TIME = 2.0
REGION_CENTRES = {
    "Left front": (-26, 30, 8),
    "Right front": (26, 30, 8),
    "Left back": (-24, -36, 2),
    "Right back": (24, -36, 2),
}
# Shares of the baseline, against time in seconds.
SIGNALS: dict[str, Signal] = {
    "Left front": lambda t: 0.02 * np.sin(2 * np.pi * t / 32),
    "Right front": lambda t: 0.02 * np.sin(2 * np.pi * t / 14),
    "Left back": lambda t: 0.015 * (np.sin(2 * np.pi * t / 50) + np.cos(2 * np.pi * t / 11)),
    "Right back": lambda t: 0.02 * np.sin(2 * np.pi * t / 21) + 0.03 * t / 200,
}
_BRAIN_RADII = np.array([58, 72, 46])
_REGION_RADIUS = 13
_LANDMARKS = np.random.default_rng(1).uniform(-0.62, 0.62, (24, 3)) * _BRAIN_RADII


def grid(shape: Sequence[int], voxel_size: float, orientation: Array | None = None) -> Array:
    """The affine of a grid centred on the head; `orientation` turns or mirrors its axes."""
    affine = np.eye(4)
    affine[:3, :3] = voxel_size * (np.eye(3) if orientation is None else orientation)
    affine[:3, 3] = -affine[:3, :3] @ ((np.array(shape) - 1) / 2)
    return affine


def anatomical(shape: Sequence[int], affine: Array, pose: Array) -> nib.Nifti1Image:
    """A T1-weighted image with a scalp. `pose` takes the template to the subject."""
    points = world_points(shape, np.linalg.inv(pose) @ affine)
    radius = _brain_radius(points)
    scalp = np.exp(-(((radius - 1.2) / 0.06) ** 2))
    return _image(expit((1 - radius) * 25) * (600 + 250 * _texture(points)) + 800 * scalp, affine)


def functional(
    shape: Sequence[int],
    affine: Array,
    poses: Sequence[Array],
    slice_times: Array,
    noise: float,
    seed: int,
    signals: Mapping[str, Signal] = SIGNALS,
) -> nib.Nifti1Image:
    """A BOLD run with a volume for each pose; slice k is read `slice_times[k]` seconds into its volume."""
    rng = np.random.default_rng(seed)
    volumes = np.empty((*shape, len(poses)), np.float32)
    for index, pose in enumerate(poses):
        points = world_points(shape, np.linalg.inv(pose) @ affine).astype(np.float32)
        gain = 1 + sum(
            expit(_REGION_RADIUS + 3 - _distance(points, REGION_CENTRES[name]))
            * signal(index * REPETITION_TIME + slice_times)
            for name, signal in signals.items()
        )
        tissue = expit((1 - _brain_radius(points)) * 15) * (1000 - 220 * _texture(points))
        volumes[..., index] = tissue * gain + 20 + rng.normal(0, noise, shape)
    return _image(volumes, affine)


def write_atlas(folder: Path) -> None:
    shape = (56, 66, 48)
    affine = grid(shape, 3)
    points = world_points(shape, affine)
    labels = sum(
        label * (_distance(points, centre) < _REGION_RADIUS)
        for label, centre in enumerate(REGION_CENTRES.values(), start=1)
    )
    folder.mkdir(parents=True, exist_ok=True)
    _image(np.asarray(labels), affine).to_filename(folder / demos.ATLAS["image"])
    _image(_brain_radius(points) < 1, affine).to_filename(folder / demos.ATLAS["mask"])
    anatomical(shape, affine, np.eye(4)).to_filename(folder / demos.ATLAS["template"])
    rows = [f"{label}\t{name}\n" for label, name in enumerate(REGION_CENTRES, start=1)]
    write_text(folder / demos.ATLAS["labels"], "index\tname\n" + "".join(rows))


def write_phantom(folder: Path) -> None:
    """A BIDS dataset with planted signals, motion and interleaved slices, and its atlas."""
    write_atlas(folder)
    shape, volumes = (38, 46, 32), 100
    slice_times = np.argsort(np.r_[0 : shape[2] : 2, 1 : shape[2] : 2]) * REPETITION_TIME / shape[2]
    write_json(folder / "dataset_description.json", {"Name": "Simulated phantom", "BIDSVersion": "1.10.0"})
    sidecar = {"TaskName": "rest", "RepetitionTime": REPETITION_TIME, "SliceTiming": slice_times.tolist()}
    write_json(folder / demos.SIDECAR, sidecar)
    for seed, subject in enumerate(demos.SUBJECTS):
        rng = np.random.default_rng(seed)
        pose = rigid_matrix(rng.uniform(-5, 5, 3), rng.uniform(-0.08, 0.08, 3)) @ np.diag([0.95, 1.03, 0.97, 1])
        drift = np.cumsum(rng.normal(0, 0.06, (volumes, 6)), axis=0)
        poses = [rigid_matrix(step[:3], np.radians(step[3:])) @ pose for step in drift]
        images = {
            demos.t1w_name(subject): anatomical((60, 70, 52), grid((60, 70, 52), 3), pose),
            demos.bold_name(subject): functional(shape, grid(shape, 4), poses, slice_times, 25, seed),
        }
        for name, image in images.items():
            (folder / name).parent.mkdir(parents=True)
            image.to_filename(folder / name)


def _brain_radius(points: Array) -> Array:
    return np.sqrt(sum((axis / np.float32(radius)) ** 2 for axis, radius in zip(points, _BRAIN_RADII, strict=True)))


def _distance(points: Array, centre: Sequence[float]) -> Array:
    return np.sqrt(sum((axis - np.float32(at)) ** 2 for axis, at in zip(points, centre, strict=True)))


def _texture(points: Array) -> Array:
    """Light and dark blobs with no symmetry, which give registration something to hold."""
    blobs = sum((-1) ** i * np.exp(-((_distance(points, centre) / 12) ** 2)) for i, centre in enumerate(_LANDMARKS))
    return np.asarray(blobs)


def _image(values: np.ndarray, affine: Array) -> nib.Nifti1Image:
    image = nib.Nifti1Image(np.round(values.astype(np.float32)).astype(np.int16), affine)
    image.header.set_xyzt_units("mm", "sec")
    if values.ndim == 4:
        image.header.set_zooms((*image.header.get_zooms()[:3], REPETITION_TIME))
    return image
