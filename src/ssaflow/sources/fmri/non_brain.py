"""Volumes that hold no brain signal: blank ones, noise scans, and any that are suddenly far too dark or bright."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from ssaflow.base.arrays import Array, Mask, runs_of
from ssaflow.base.caveats import Caveat, caveat
from ssaflow.base.robust import robust_sd

# BOLD and head motion change a whole brain's brightness by a few percent. The next three are shares of its level.
# A volume holds no brain if it differs from its neighbours by this share.
_SUDDEN_SHARE = 0.1
# Or if it differs from the run's median by this share.
_GROSS_SHARE = 0.5
# A volume beside such a one goes with it if it differs from its neighbours by this share.
_SLIGHT_SHARE = 0.015
# Where the mean was removed there is no level, so each limit also has a floor in robust standard deviations.
_SUDDEN_SDS = 12
_SLIGHT_SDS = 4
# Such a stretch starts or ends with a jump of this share of its height. A wave does not.
_ABRUPT = 1 / 3
_NEARBY_VOLUMES = 21
# More than this share of the regions must agree.
_MAJORITY = 0.75
# More than this share of a run is no mere tail of noise scans.
_USUAL_SHARE = 0.1


def non_brain_volumes(signals: Array) -> Mask:
    """`signals` has a row for each volume, and a column for each region or one for the brain. NaN is a gap."""
    present = ~np.isnan(signals).all(axis=1)
    found = np.asarray(present & ~np.nan_to_num(signals).any(axis=1))
    rows = np.flatnonzero(present & ~found)
    if len(rows):
        found[rows] = _far_from_the_rest(signals[rows][:, np.isfinite(signals[rows]).all(axis=0)])
    return found


def describe_non_brain(found: Mask, first: int = 0) -> tuple[list[str], list[Caveat]]:
    """The notes and the warnings. `first` volumes came before those of the mask."""
    stretches = runs_of(found)
    if not stretches:
        return [], []
    warning = caveat("non_brain_volumes", volumes=found.sum(), which=_listed(stretches, first))
    are_ends = all(start == 0 or stop == len(found) for start, stop in stretches)
    if are_ends and found.mean() <= _USUAL_SHARE:
        return [warning.finding], []
    return [], [warning]


def _listed(stretches: Sequence[tuple[int, int]], first: int) -> str:
    spans = [f"{first + a + 1}" if b == a + 1 else f"{first + a + 1} to {first + b}" for a, b in stretches]
    return ", ".join(spans[:6]) + (" and more" if len(spans) > 6 else "")


def _far_from_the_rest(signals: Array) -> Mask:
    level = np.median(signals, axis=0)
    size, spread = np.abs(level), robust_sd(signals - level)
    threshold = np.maximum(_SUDDEN_SHARE * size, _SUDDEN_SDS * spread)

    def in_most(is_off: Mask) -> Mask:
        """A region that is zero throughout has no say."""
        return is_off[:, threshold > 0].sum(axis=1) > _MAJORITY * (threshold > 0).sum()

    distance, jumps = np.abs(signals - level), np.abs(np.diff(signals, axis=0, prepend=signals[:1]))
    if not in_most(jumps > threshold * _ABRUPT).any():
        return np.zeros(len(signals), bool)
    # Measured from its neighbours, a lasting change of level is not sudden.
    excess = signals - ndimage.median_filter(signals, (_NEARBY_VOLUMES, 1), mode="mirror")
    far = in_most(np.abs(excess) > threshold) | in_most(distance > np.maximum(threshold, _GROSS_SHARE * size))
    # Slice timing smears such a volume into its neighbours, and after a pause the signal takes a while to settle.
    near = in_most(np.abs(excess) > np.maximum(_SLIGHT_SHARE * size, _SLIGHT_SDS * robust_sd(excess)))
    found = ndimage.binary_propagation(far, mask=far | near)
    for start, stop in runs_of(found):
        found[start:stop] = in_most(jumps[start : stop + 1] > _ABRUPT * distance[start:stop].max(axis=0)).any()
    return found
