"""Measures of a run's quality, and the warnings that they earn."""

import warnings
from pathlib import Path

import nibabel as nib
import numpy as np
import pandas as pd
from nilearn.masking import compute_epi_mask

from ssaflow.base.arrays import Array
from ssaflow.base.caveats import caveat
from ssaflow.base.head_motion import HIGH_DISPLACEMENT, LARGE_DISPLACEMENT, is_high_motion
from ssaflow.base.record import Record
from ssaflow.base.registration_checks import REGISTRATION_CHECKS
from ssaflow.sources.fmri.images import save_image
from ssaflow.sources.fmri.motion import DISPLACEMENT

_CARPET_ROWS = 400


def measure_signal(
    volumes: np.ndarray, affine: Array, labels: np.ndarray, shown: np.ndarray, folder: Path, record: Record
) -> Array:
    """Write what the quality figure shows of the signal in the labelled voxels, and return DVARS.

    DVARS is the root mean square over the voxels of the change from the volume before (Power et al. 2012), in percent
    of their mean. The temporal SNR is each voxel's mean over its standard deviation. `volumes` has the shape
    (x, y, z, time), and `labels` and `shown` have (x, y, z).
    """
    mean, spread = volumes.mean(axis=3), volumes.std(axis=3)
    save_image(folder / "labels.nii.gz", shown, affine)
    save_image(folder / "mean.nii.gz", spread if record["is_centred"] else mean, affine)
    voxels = volumes[labels > 0][np.argsort(labels[labels > 0], kind="stable")]
    dvars = np.concatenate([[np.nan], np.sqrt(np.mean(np.diff(voxels, axis=1) ** 2, axis=0, dtype=float))])
    if not record["is_centred"]:
        snr = np.divide(mean, spread, out=np.zeros_like(spread), where=spread > 0)
        save_image(folder / "tsnr.nii.gz", snr, affine)
        record["tsnr"] = float(np.median(snr[labels > 0]))
        dvars *= 100 / voxels.mean(dtype=float)
    carpet = voxels[:: 1 + len(voxels) // _CARPET_ROWS]
    carpet = (carpet - carpet.mean(axis=1, keepdims=True)) / np.maximum(carpet.std(axis=1, keepdims=True), 1e-9)
    np.savez_compressed(folder / "carpet.npz", carpet=carpet.astype(np.float16), dvars=dvars)
    return dvars.round(6)


def judge_motion(motion: pd.DataFrame, record: Record) -> None:
    displacement = motion[DISPLACEMENT].dropna()
    share = float((displacement > HIGH_DISPLACEMENT).mean())
    record.update(mean_displacement=float(displacement.mean()), high_motion_share=share)
    record["max_displacement"] = float(displacement.max())
    if is_high_motion(displacement.mean(), share):
        record["warnings"].append(
            caveat("high_motion_in_images", share=share, limit=HIGH_DISPLACEMENT, mean=displacement.mean())
        )
        return
    jumps = displacement[displacement > LARGE_DISPLACEMENT]
    if len(jumps):
        volume = record["dropped_volumes"] + 1 + int(np.nanargmax(motion[DISPLACEMENT]))
        values = {"volumes": len(jumps), "limit": LARGE_DISPLACEMENT, "volume": volume, "largest": jumps.max()}
        if record["censored_volumes"]:
            record["warnings"].append(caveat("sudden_motion_censored", **values))
        else:
            record["warnings"].append(caveat("sudden_motion_uncensored", **values, censor=HIGH_DISPLACEMENT))


def judge_registration(mean: np.ndarray, template_brain: np.ndarray, record: Record) -> None:
    """Compare the EPI's brain mask A with the template's, B, on the EPI's grid: Dice = 2 |A ∩ B| / (|A| + |B|)."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        seen = compute_epi_mask(nib.Nifti1Image(mean, np.eye(4))).get_fdata() > 0
    record["dice"] = float(2 * (seen & template_brain).sum() / max(seen.sum() + template_brain.sum(), 1))
    for key, (kind, limit) in REGISTRATION_CHECKS.items():
        if record.get(key, 1) < limit:
            record["warnings"].append(caveat(kind, value=record[key], limit=limit))
