"""Regional means on the run's own grid, with their coverage."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass

import nibabel as nib
import numpy as np

from ssaflow.base.arrays import Array
from ssaflow.base.errors import InputError

# FSL's threshold between brain and background.
_BRAIN_SHARE_OF_BRIGHT = 0.1


@dataclass(frozen=True)
class Region:
    """`coverage` is the share of the region, in the atlas, that the run has usable voxels for."""

    name: str
    voxels: int
    nan_voxels: int
    coverage: float


def voxels_with_signal(strength: np.ndarray) -> np.ndarray:
    """`strength` is each voxel's mean; or, where that was removed, its standard deviation."""
    return strength > _BRAIN_SHARE_OF_BRIGHT * np.percentile(strength, 98)


def measure_regions(
    regions: Mapping[str, int],
    atlas: np.ndarray,
    usable_in_atlas: np.ndarray,
    labels: np.ndarray,
    usable: np.ndarray,
    has_nan: np.ndarray,
) -> list[Region]:
    """`labels` is the atlas on the run's grid, and `usable_in_atlas` the usable voxels on the atlas's."""
    if not labels[usable | has_nan].any():
        raise InputError("The atlas and the run do not overlap. Check the atlas's space and the run's header.")
    size = max(atlas.max(), labels.max(), *regions.values()) + 1

    def counts(some_labels: np.ndarray) -> np.ndarray:
        return np.bincount(some_labels[some_labels > 0], minlength=size)

    voxels, nan_voxels = counts(labels[usable]), counts(labels[has_nan])
    # A region too small for the run's grid has no voxel, however well the run covers its place.
    coverage = np.where(voxels > 0, counts(atlas[usable_in_atlas]) / np.maximum(counts(atlas), 1), 0.0)
    return [Region(name, int(voxels[i]), int(nan_voxels[i]), float(coverage[i])) for name, i in regions.items()]


def coverage_problem(region: Region, minimum: float) -> str | None:
    if region.voxels and region.coverage >= minimum:
        return None
    if region.nan_voxels:
        cause = f"{region.nan_voxels} of its voxels are NaN. Repair the image"
    elif region.voxels:
        cause = "the rest lies outside the field of view or has no signal. Lower `min_coverage` to use it"
    else:
        cause = "it has no voxel with signal on this run's grid"
    return f"Its coverage is {region.coverage:.0%}, under the {minimum:.0%} needed: {cause}."


def regional_means(volumes: np.ndarray, labels: np.ndarray) -> dict[int, Array]:
    """The mean series of each label. nilearn gets a few volumes at a time, in double precision."""
    from nilearn.regions import img_to_signals_labels

    label_image = nib.Nifti1Image(labels.astype(np.int32), np.eye(4))
    parts = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)
        for start in range(0, volumes.shape[3], 64):
            part = nib.Nifti1Image(volumes[..., start : start + 64].astype(float), np.eye(4))
            signals, found = img_to_signals_labels(part, label_image)[:2]
            parts.append(signals)
    return dict(zip(map(int, found), np.vstack(parts).T, strict=True))
