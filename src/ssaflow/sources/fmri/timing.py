"""A run's repetition time and slice times, and the slice-timing correction."""

from contextlib import suppress

import nibabel as nib
import numpy as np
from scipy.interpolate import make_interp_spline

from ssaflow.base.arrays import Array
from ssaflow.base.caveats import caveat
from ssaflow.base.errors import InputError
from ssaflow.base.record import Record
from ssaflow.config.model import ImagingDataset
from ssaflow.sources.fmri.sidecars import Metadata, contradiction, stated_seconds

_PADDING = 6


def repetition_time(
    metadata: Metadata, header: nib.Nifti1Header, name: str, options: ImagingDataset, record: Record
) -> float:
    """The config's, or else the sidecar's, which the header must not contradict."""
    spacing = _even_spacing(metadata)
    if options.repetition_time:
        # The key is the way round a sidecar whose value is no time at all.
        with suppress(InputError):
            stated_there = stated_seconds(metadata) or ((spacing, metadata["VolumeTiming"][1]) if spacing else None)
            record["warnings"] += contradiction("repetition_time", options.repetition_time, stated_there)
        return options.repetition_time
    if spacing and "RepetitionTime" not in metadata:
        return spacing
    unit = header.get_xyzt_units()[1]
    stated = float(header.get_zooms()[3]) * {"msec": 1e-3, "usec": 1e-6}.get(unit, 1)
    fix = "or set `repetition_time` in the config"
    if "RepetitionTime" not in metadata:
        raise InputError(f"{name}: no sidecar gives RepetitionTime (the header says {stated:g}). Add it, {fix}.")
    seconds, sidecar = metadata["RepetitionTime"]
    if isinstance(seconds, bool) or not isinstance(seconds, int | float) or not 0 < seconds < 100:
        raise InputError(f"{sidecar}: RepetitionTime is {seconds!r}, not a time in seconds. Correct it, {fix}.")
    # Without a unit, 1 is what writers leave in the header when they know nothing.
    silent = stated == 0 or (unit == "unknown" and (stated == 1 or np.isclose(stated / 1000, seconds, rtol=0.01)))
    if silent or np.isclose(stated, seconds, rtol=0.01):
        return float(seconds)
    if options.kind == "fmriprep":
        # Some releases of fMRIPrep leave 1, or milliseconds, in the header.
        is_known = stated == 1 or np.isclose(stated / 1000, seconds, rtol=0.01)
        warning = caveat("header_repetition_time", stated=stated, used=seconds)
        if is_known:
            record["notes"].append(warning.finding)
        else:
            record["warnings"].append(warning)
    else:
        raise InputError(
            f"{name}: the repetition time is {stated:g} s in the header, but RepetitionTime is {seconds:g} s in "
            f"{sidecar}. Correct the wrong one, {fix}."
        )
    return float(seconds)


def _even_spacing(metadata: Metadata) -> float | None:
    """That of VolumeTiming, if the sidecars have it."""
    if "VolumeTiming" not in metadata:
        return None
    times, sidecar = metadata["VolumeTiming"]
    if not isinstance(times, list) or len(times) < 2 or not all(isinstance(time, int | float) for time in times):
        raise InputError(f"{sidecar}: VolumeTiming is not a list of seconds. Correct it.")
    steps = np.diff(times)
    if steps.min() <= 0 or np.ptp(steps) > 0.02 * steps.mean():
        raise InputError(
            f"{sidecar}: VolumeTiming is uneven, with steps from {steps.min():g} to {steps.max():g} s. SSA needs "
            "evenly spaced volumes, and no repetition time would give true periods. Leave this run out."
        )
    return float(steps.mean())


def slice_times(metadata: Metadata, header: nib.Nifti1Header, seconds: float) -> tuple[int, Array]:
    """The slice axis, and each slice's time in the order of that axis."""
    in_header = header.get_dim_info()[2]
    direction, where = metadata.get("SliceEncodingDirection", ("ijk"[2 if in_header is None else in_header], ""))
    if direction not in ("i", "j", "k", "i-", "j-", "k-"):
        raise InputError(
            f"{where}: SliceEncodingDirection is {direction!r}. It must be i, j or k, with or without '-'."
        )
    axis = "ijk".index(direction[0])
    listed, sidecar = metadata["SliceTiming"]
    fix = "Correct it, or set `slice_timing: false`."
    if not isinstance(listed, list) or not all(isinstance(time, int | float) for time in listed):
        raise InputError(f"{sidecar}: SliceTiming is not a list of numbers. {fix}")
    if len(listed) != (slices := header.get_data_shape()[axis]):
        raise InputError(
            f"{sidecar}: SliceTiming has {len(listed)} entries, but the image has {slices} slices along "
            f"{direction[0]}. {fix}"
        )
    if not all(0 <= time < seconds for time in listed):
        raise InputError(
            f"{sidecar}: SliceTiming must be seconds from 0 to below the repetition time, {seconds:g}. {fix}"
        )
    return axis, np.array(listed[::-1] if direction.endswith("-") else listed, float)


def correct_slice_timing(volumes: np.ndarray, axis: int, times: Array, seconds: float) -> float:
    """Change the volumes to what they would be if read at once, and return when: midway, to keep the shifts small.

    A quintic spline does it. niimath's Fourier shift rings at the ends and clips peaks, which leaves a quarter of
    the error. A point reflection carries each series half a volume past its ends.
    """
    reference, count = float(times.min() + times.max()) / 2, volumes.shape[3]
    knots = np.arange(-_PADDING, count + _PADDING)
    for plane, time in zip(np.moveaxis(volumes, axis, 0), times, strict=True):
        padded = np.pad(plane, [(0, 0), (0, 0), (_PADDING, _PADDING)], "reflect", reflect_type="odd")
        plane[...] = make_interp_spline(knots, padded, k=5, axis=2)(np.arange(count) + (reference - time) / seconds)
    return reference
