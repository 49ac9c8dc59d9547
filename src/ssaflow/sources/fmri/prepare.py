"""The first stage: check a run, drop its first volumes and correct its slice timing."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy import ndimage

from ssaflow.base.errors import InputError, counted
from ssaflow.base.files import File, describe_input
from ssaflow.base.record import Record
from ssaflow.config.model import ImagingDataset
from ssaflow.sources.fmri import timing
from ssaflow.sources.fmri.confounds import read_confounds
from ssaflow.sources.fmri.images import load_image, orientation_warnings, save_image
from ssaflow.sources.fmri.regions import voxels_with_signal

_FEWEST_VOLUMES = 8
_EARLY_VOLUMES = 40
_LEAST_EXCESS = 0.015


def prepare_run(
    bold: File, sidecars: Sequence[File], confounds: File | None, options: ImagingDataset, folder: Path, record: Record
) -> None:
    """Write bold.nii.gz, and spoilt.nii.gz with the voxels that were NaN."""
    name, path = bold
    volumes, image = load_image(path, name, 4)
    metadata = timing.read_sidecars(sidecars)
    record["inputs"] += [describe_input(*file) for file in (bold, *sidecars)]
    record["warnings"] += orientation_warnings(image, name)
    seconds = timing.repetition_time(metadata, image.header, name, options, record)
    acquired, centred = volumes.shape[3], _is_centred(volumes)
    if centred and options.kind == "bids":
        raise InputError(f"{name} has a mean of zero, so it is no raw run. Give the scanner's images.")
    dropped = options.drop_volumes
    if dropped is None:
        dropped = _unsteady_volumes(volumes, confounds, centred, record)
    volumes = volumes[..., dropped:]
    if volumes.shape[3] < _FEWEST_VOLUMES:
        raise InputError(
            f"{name} has {acquired} volumes and `drop_volumes` is {dropped}; at least {_FEWEST_VOLUMES} must be left."
        )
    spoilt = _patch_missing_voxels(volumes, name, dropped, record)
    if centred:
        record["notes"].append("Its mean was removed before, so the brain was found by its variance.")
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
        start_time=start + dropped * seconds,
        volumes=volumes.shape[3],
        dropped_volumes=dropped,
        is_centred=centred,
        slice_timing_corrected=corrected,
    )
    save_image(folder / "bold.nii.gz", volumes, image.affine, seconds)
    save_image(folder / "spoilt.nii.gz", spoilt, image.affine)


def _is_centred(volumes: np.ndarray) -> bool:
    """Whether each voxel's mean was taken out. A scanner's brightest voxels vary far less than their mean."""
    sample = np.nan_to_num(volumes[::2, ::2, ::2], posinf=0, neginf=0)
    return bool(np.percentile(sample.mean(axis=3), 99.5) < np.percentile(sample.std(axis=3), 99.5))


def _unsteady_volumes(volumes: np.ndarray, confounds: File | None, centred: bool, record: Record) -> int:
    """How many volumes came before the magnetisation settled: as fMRIPrep flagged, or as the signal shows."""
    if confounds:
        flags = read_confounds(confounds, volumes.shape[3]).filter(regex="^(non_steady_state|NonSteadyState)")
        count, how = int(np.argmin([*(flags == 1).any(axis=1), False])), "as fMRIPrep flagged"
    else:
        count, how = 0 if centred else _bright_volumes(volumes), "since the signal was still settling"
    if count:
        record["notes"].append(
            f"{counted(count, 'volume')} at the start dropped, {how}. `drop_volumes` overrides that."
        )
    return count


def _bright_volumes(volumes: np.ndarray) -> int:
    """The first must be plainly brighter than the steady level. Those after it count while they still settle."""
    early = np.nan_to_num(volumes[..., :_EARLY_VOLUMES], posinf=0, neginf=0)
    brain = voxels_with_signal(early.mean(axis=3))
    if not brain.any() or early.shape[3] < 2 * _FEWEST_VOLUMES:
        return 0
    brightness = early[brain].mean(axis=0, dtype=float)
    steady = brightness[len(brightness) // 5 :]
    level = np.median(steady)
    excess, spread = brightness / level - 1, max(1.4826 * np.median(np.abs(steady / level - 1)), 1e-3)
    if excess[0] < max(5 * spread, _LEAST_EXCESS):
        return 0
    count = 1
    while count < len(brightness) // 4 and 2.5 * spread < excess[count] < excess[count - 1]:
        count += 1
    return count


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
