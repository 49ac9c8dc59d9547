"""The first stage: check a run, drop its unusable volumes and correct its slice timing."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy import ndimage

from ssaflow.base.errors import InputError, counted
from ssaflow.base.files import File, describe_input
from ssaflow.base.record import Record
from ssaflow.config.model import ImagingDataset
from ssaflow.sources.fmri import timing
from ssaflow.sources.fmri.images import load_image, orientation_warnings, save_image
from ssaflow.sources.fmri.sidecars import Metadata, as_number, read_sidecars, start_time, stated_band
from ssaflow.sources.fmri.volumes import is_centred, usable_volumes


def prepare_run(
    bold: File, sidecars: Sequence[File], confounds: File | None, options: ImagingDataset, folder: Path, record: Record
) -> None:
    """Write bold.nii.gz, and nan-voxels.nii.gz with the voxels that were NaN."""
    name, path = bold
    volumes, image = load_image(path, name, 4)
    metadata = read_sidecars(sidecars)
    record["inputs"] += [describe_input(*file) for file in (bold, *sidecars)]
    record["warnings"] += orientation_warnings(image, name)
    seconds = timing.repetition_time(metadata, image.header, name, options, record)
    centred = record["is_centred"] = is_centred(volumes)
    if centred and options.kind == "bids":
        raise InputError(f"{name} has a mean of zero, so it is no raw run. Give the scanner's images.")
    volumes = usable_volumes(volumes, name, confounds, options.drop_volumes, record)
    record["notes"] += _discarded_before(metadata, options)
    dropped = record["dropped_volumes"]
    has_nan = _patch_missing_voxels(volumes, name, dropped, record)
    if centred:
        record["notes"].append("Its mean was removed before, so the brain was found by its variance.")
    if volumes.min() == volumes.max():
        raise InputError(f"{name} has the same value in every voxel. Convert or fetch it again.")

    start, corrected = 0.0, False
    if options.kind == "fmriprep":
        start = start_time(metadata)
    elif not options.slice_timing:
        record["notes"].append("Slice timing was not corrected, as the config asks.")
    elif metadata.get("SliceTimingCorrected", (False,))[0] is True:
        record["notes"].append("Slice timing was skipped: the sidecar says that it is corrected already.")
    elif "SliceTiming" not in metadata:
        record["notes"].append("Slice timing was skipped: no sidecar gives SliceTiming.")
    else:
        axis, times = timing.slice_times(metadata, image.header, seconds)
        start = timing.correct_slice_timing(volumes, axis, times, seconds)
        corrected = True
    record.update(
        repetition_time=seconds,
        start_time=start + dropped * seconds,
        stated_band=stated_band(metadata, seconds),
        slice_timing_corrected=corrected,
    )
    save_image(folder / "bold.nii.gz", volumes, image.affine, seconds)
    save_image(folder / "nan-voxels.nii.gz", has_nan, image.affine)


def _discarded_before(metadata: Metadata, options: ImagingDataset) -> list[str]:
    """BIDS counts only volumes that are no longer in the file, so they are not dropped again."""
    count = as_number(metadata.get("NumberOfVolumesDiscardedByUser", (0,))[0])
    if not (count and options.drop_volumes):
        return []
    return [f"The sidecar says that {count:g} volumes were discarded already. `drop_volumes` removed further ones."]


def _patch_missing_voxels(volumes: np.ndarray, name: str, dropped: int, record: Record) -> np.ndarray:
    """Give voxels that are ever NaN their nearest neighbour's series, so that interpolation spreads no NaN."""
    finite = np.isfinite(volumes)
    has_nan = ~finite.all(axis=3)
    if has_nan.all():
        worst = dropped + 1 + int(np.argmin(finite.sum(axis=(0, 1, 2))))
        raise InputError(f"{name}: every voxel is NaN at some time, most of all in volume {worst}. Convert it again.")
    if has_nan.any():
        nearest = ndimage.distance_transform_edt(has_nan, return_distances=False, return_indices=True)
        volumes[has_nan] = volumes[tuple(nearest[:, has_nan])]
        record["notes"].append(f"{counted(int(has_nan.sum()), 'voxel')} with NaN or infinite values left out.")
    return has_nan
