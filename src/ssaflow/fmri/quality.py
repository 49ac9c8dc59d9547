"""Measures of a run's quality, and the warnings that they earn."""

import warnings

import nibabel as nib
import numpy as np
import pandas as pd
from nilearn.masking import compute_epi_mask

from ssaflow.fmri.motion import DISPLACEMENT, HIGH_DISPLACEMENT
from ssaflow.record import Record

LOW_DICE = 0.8
LOW_CORRELATION = 0.6
_HIGH_MOTION_SHARE = 0.25


def temporal_snr(volumes: np.ndarray) -> np.ndarray:
    spread = volumes.std(axis=3)
    return np.divide(volumes.mean(axis=3), spread, out=np.zeros_like(spread), where=spread > 0)


def judge_motion(motion: pd.DataFrame, record: Record) -> None:
    displacement = motion[DISPLACEMENT].dropna()
    share = float((displacement > HIGH_DISPLACEMENT).mean())
    record.update(mean_displacement=float(displacement.mean()), high_motion_share=share)
    if share > _HIGH_MOTION_SHARE or displacement.mean() > HIGH_DISPLACEMENT:
        record["warnings"].append(
            f"High motion: {share:.0%} of the volumes moved over {HIGH_DISPLACEMENT} mm, and the mean is "
            f"{displacement.mean():.2f} mm. Consider `confounds: motion`, or leaving this run out."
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
    if faults:
        record["warnings"].append(
            f"Poor registration: {' and '.join(faults)}. Look at the outlines before you trust this run's regions."
        )
