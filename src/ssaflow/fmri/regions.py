"""Regional means on the run's own grid, with their coverage."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import nibabel as nib
import numpy as np
import pandas as pd
from nilearn.regions import img_to_signals_labels
from nilearn.signal import clean

from ssaflow.arrays import Array
from ssaflow.errors import InputError, suggest
from ssaflow.fmri.motion import PARAMETERS

# FSL's threshold between brain and background.
_BRAIN_SHARE_OF_BRIGHT = 0.1


@dataclass(frozen=True)
class Region:
    """`coverage` is the share of the region, in the atlas, that the run has usable voxels for."""

    name: str
    voxels: int
    spoilt_voxels: int
    coverage: float


def voxels_with_signal(mean: np.ndarray) -> np.ndarray:
    return mean > _BRAIN_SHARE_OF_BRIGHT * np.percentile(mean, 98)


def measure_regions(
    regions: Mapping[str, int],
    atlas: np.ndarray,
    usable_in_atlas: np.ndarray,
    labels: np.ndarray,
    usable: np.ndarray,
    spoilt: np.ndarray,
) -> list[Region]:
    """`labels` is the atlas on the run's grid, and `usable_in_atlas` the usable voxels on the atlas's."""
    if not labels[usable | spoilt].any():
        raise InputError("The atlas and the run do not overlap. Check the atlas's space and the run's header.")
    measured = []
    for name, label in regions.items():
        voxels = int(np.count_nonzero(labels[usable] == label))
        # A region too small for the run's grid has no voxel, however well the run covers its place.
        coverage = float(usable_in_atlas[atlas == label].mean()) if voxels else 0.0
        measured.append(Region(name, voxels, int(np.count_nonzero(labels[spoilt] == label)), coverage))
    return measured


def coverage_problem(region: Region, minimum: float) -> str | None:
    if region.voxels and region.coverage >= minimum:
        return None
    if region.spoilt_voxels:
        cause = f"{region.spoilt_voxels} of its voxels are NaN. Mend the image"
    elif region.voxels:
        cause = "the rest lies outside the field of view or has no signal. Lower `min_coverage` to use it"
    else:
        cause = "it has no voxel with signal on this run's grid"
    return f"Its coverage is {region.coverage:.0%}, under the {minimum:.0%} needed: {cause}."


def regional_means(volumes: np.ndarray, labels: np.ndarray) -> dict[int, Array]:
    """The mean series of each label. nilearn gets a few volumes at a time, in double precision."""
    label_image = nib.Nifti1Image(labels.astype(np.int32), np.eye(4))
    parts = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)
        for start in range(0, volumes.shape[3], 64):
            part = nib.Nifti1Image(volumes[..., start : start + 64].astype(float), np.eye(4))
            signals, found = img_to_signals_labels(part, label_image)[:2]
            parts.append(signals)
    return dict(zip(map(int, found), np.vstack(parts).T, strict=True))


def confound_columns(table: pd.DataFrame, names: Sequence[str], source: str) -> Array:
    """`table` keeps the file's row numbers as its index. The first row's n/a, as in derivatives, counts as 0."""
    columns = []
    for name in dict.fromkeys(column for given in names for column in (PARAMETERS if given == "motion" else [given])):
        if name not in table:
            raise InputError(
                f"{source} has no column {name!r}, which `confounds` names. {suggest(name, table.columns)}"
            )
        values = pd.to_numeric(table[name], errors="coerce").to_numpy(float, copy=True)
        values[(table.index == 0) & np.isnan(values)] = 0
        if not np.isfinite(values).all():
            line = table.index[np.argmin(np.isfinite(values))] + 2
            raise InputError(f"{source}, line {line}: the column {name!r} has no number. Take it out of `confounds`.")
        columns.append(values)
    if len(columns) >= len(table) - 1:
        raise InputError(f"{len(columns)} confounds leave nothing of {len(table)} volumes. List fewer in `confounds`.")
    return np.column_stack(columns)


def cleaned(series: Array, confounds: Array | None, percent: bool) -> Array:
    """Regression keeps the mean, so that the series stays in the scanner's units."""
    mean = series.mean()
    if confounds is not None:
        residual = clean(series[:, None] - mean, confounds=confounds, detrend=False, standardize=None, filter=False)
        series = residual[:, 0] + mean
    return 100 * (series / mean - 1) if percent else series
