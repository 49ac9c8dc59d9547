"""Measures of a run's quality, and the warnings that they earn."""

import warnings
from pathlib import Path

import nibabel as nib
import numpy as np
import pandas as pd
from nilearn.masking import compute_epi_mask

from ssaflow.base.arrays import Array
from ssaflow.base.errors import counted
from ssaflow.base.head_motion import HIGH_DISPLACEMENT, JERK, high_motion_warning
from ssaflow.base.record import Record
from ssaflow.sources.fmri.anatomy import LOW_AGREEMENT
from ssaflow.sources.fmri.images import save_image
from ssaflow.sources.fmri.motion import DISPLACEMENT

LOW_DICE = 0.8
LOW_CORRELATION = 0.6
_CARPET_ROWS = 400


def measure_signal(
    volumes: np.ndarray, affine: Array, labels: np.ndarray, shown: np.ndarray, folder: Path, record: Record
) -> Array:
    """Write what the quality figure shows of the signal in the labelled voxels, and return DVARS."""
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
    if warning := high_motion_warning(displacement.mean(), share):
        record["warnings"].append(f"{warning} Consider `confounds: motion`, or leaving this run out.")
        return
    jerks = displacement[displacement > JERK]
    if len(jerks):
        volume = record["dropped_volumes"] + 1 + int(np.nanargmax(motion[DISPLACEMENT]))
        mend = "" if record["censored_volumes"] else f" `censor: {HIGH_DISPLACEMENT}` leaves such volumes out."
        record["warnings"].append(
            f"Sudden motion: {counted(len(jerks), 'volume')} moved over {JERK:g} mm, most of all volume {volume}, "
            f"by {jerks.max():.1f} mm.{mend}"
        )


def judge_registration(mean: np.ndarray, template_brain: np.ndarray, record: Record) -> None:
    """Compare the brain seen in the EPI with the template's brain, brought to the EPI's grid."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        seen = compute_epi_mask(nib.Nifti1Image(mean, np.eye(4))).get_fdata() > 0
    record["dice"] = float(2 * (seen & template_brain).sum() / max(seen.sum() + template_brain.sum(), 1))
    faults = []
    if record["dice"] < LOW_DICE:
        faults.append(f"the EPI's and the template's brain overlap with Dice {record['dice']:.2f}, under {LOW_DICE}")
    if record.get("t1w_correlation", 1) < LOW_CORRELATION:
        faults.append(
            f"the T1w correlates with the template at {record['t1w_correlation']:.2f}, under {LOW_CORRELATION}"
        )
    if record.get("epi_t1w_agreement", 1) < LOW_AGREEMENT:
        faults.append(
            f"the EPI's inner anatomy agrees with the T1w's at {record['epi_t1w_agreement']:.2f}, under {LOW_AGREEMENT}"
        )
    if faults:
        record["warnings"].append(
            f"Poor registration: {' and '.join(faults)}. Check the edges in its figure before you use it."
        )
