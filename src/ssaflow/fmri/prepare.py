"""The first stage: check a run, drop its first volumes and correct its slice timing."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy import ndimage

from ssaflow.config.model import ImagingDataset
from ssaflow.errors import InputError, counted
from ssaflow.files import describe_input
from ssaflow.fmri import timing
from ssaflow.fmri.images import load_image, save_image
from ssaflow.record import Record

_FEWEST_VOLUMES = 8


def prepare_run(
    bold: tuple[str, Path],
    sidecars: Sequence[tuple[str, Path]],
    options: ImagingDataset,
    folder: Path,
    record: Record,
) -> None:
    """Write bold.nii.gz, and spoilt.nii.gz with the voxels that were NaN."""
    name, path = bold
    volumes, image = load_image(path, name, 4)
    metadata = timing.read_sidecars(sidecars)
    record["inputs"] += [describe_input(*file) for file in (bold, *sidecars)]
    seconds = options.repetition_time or timing.repetition_time(metadata, image.header, name)
    acquired, volumes = volumes.shape[3], volumes[..., options.drop_volumes :]
    if volumes.shape[3] < _FEWEST_VOLUMES:
        raise InputError(
            f"{name} has {acquired} volumes and `drop_volumes` is {options.drop_volumes}; "
            f"at least {_FEWEST_VOLUMES} must be left."
        )
    spoilt = _patch_missing_voxels(volumes, name, options.drop_volumes, record)
    if volumes.min() == volumes.max():
        raise InputError(f"{name} has the same value in every voxel. Convert or fetch it again.")

    start, corrected = 0.0, False
    if options.kind == "fmriprep":
        start = float(metadata.get("StartTime", (0.0,))[0])
    elif not options.slice_timing:
        record["notes"].append("Slice timing was not corrected, as the config asks.")
    elif "SliceTiming" not in metadata:
        record["notes"].append("Slice timing was skipped: no sidecar gives SliceTiming.")
    else:
        axis, times = timing.slice_times(metadata, image.header, seconds)
        start = timing.correct_slice_timing(volumes, axis, times, seconds)
        corrected = True
    record.update(
        repetition_time=seconds,
        start_time=start + options.drop_volumes * seconds,
        volumes=volumes.shape[3],
        dropped_volumes=options.drop_volumes,
        slice_timing_corrected=corrected,
    )
    save_image(folder / "bold.nii.gz", volumes, image.affine, seconds)
    save_image(folder / "spoilt.nii.gz", spoilt, image.affine)


def _patch_missing_voxels(volumes: np.ndarray, name: str, dropped: int, record: Record) -> np.ndarray:
    """Give voxels that are ever NaN their nearest neighbour's series, so that interpolation spreads no NaN."""
    finite = np.isfinite(volumes)
    spoilt = ~finite.all(axis=3)
    if spoilt.all():
        worst = dropped + 1 + int(np.argmin(finite.sum(axis=(0, 1, 2))))
        raise InputError(f"{name}: every voxel is NaN at some time, most of all in volume {worst}. Convert it again.")
    if spoilt.any():
        nearest = ndimage.distance_transform_edt(spoilt, return_distances=False, return_indices=True)
        volumes[spoilt] = volumes[tuple(nearest[:, spoilt])]
        record["notes"].append(f"{counted(int(spoilt.sum()), 'voxel')} with NaN or infinite values left out.")
    return spoilt
