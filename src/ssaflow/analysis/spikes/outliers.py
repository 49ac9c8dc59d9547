"""Outliers for the denoiser: spikes and dips, judged from the values on both sides.

The constants were tuned with the denoiser, on the series that `analysis.denoising` names.
"""

import numpy as np

from ssaflow.analysis.interpolation import interpolated, interpolation_errors
from ssaflow.analysis.spikes.rule import SHOULDER_SHARE, is_extreme, is_isolated
from ssaflow.base.arrays import Array, Mask
from ssaflow.base.counts import is_count_like, is_whole, noise_floor_of_roots
from ssaflow.base.robust import robust_sd
from ssaflow.base.series import Series

_MIN_LENGTH = 12
# A huge outlier can mask a large one, so the search is repeated without it.
_ROUNDS = 3
# The local noise is measured over this many steps on either side.
_NEIGHBOURHOOD_STEPS = 28
# Errors that recur this often in the neighbourhood are its noise, as when daily reports turn weekly.
_RECURRENCES = 3
# An outlier is at least this many times as large as those recurring errors.
_RATIO_TO_RECURRING = 2.5
# A neighbour is part of the same burst if it reaches the shoulder and this many standard deviations.
_RAISED_SDS = 2.0
# With this many, it is so however high the value itself lies.
_CLEARLY_RAISED_SDS = 5.0


def outliers_of(series: Series, rule: str) -> Mask:
    """Find the outliers of a series, unless it was filtered.

    A low-pass filter leaves no isolated value, and makes the rest so predictable that the ends would stand out.

    Parameters
    ----------
    series : Series
        The series, of n values.
    rule : str
        The config's `outliers`: "flag" or "keep".

    Returns
    -------
    ndarray of bool, shape (n,)
        The values to leave out of the fit.
    """
    return find_outliers(series.values, "keep" if series.band else rule)


def find_outliers(observed: Array, rule: str, on_roots: bool = True) -> Mask:
    """Apply the spike rule to the interpolation errors e_t = x_t − E[x_t | its neighbours].

    Negative corrections among counts are outliers too.

    Parameters
    ----------
    observed : ndarray of shape (n,)
        The series, with NaN at gaps.
    rule : str
        "flag"; or "keep", under which there are no outliers.
    on_roots : bool
        Whether a non-negative series is judged by its square roots. The transform is not known yet, and roots lie
        between the choices.

    Returns
    -------
    ndarray of bool, shape (n,)
        The values to leave out of the fit.
    """
    if rule == "keep":
        return np.zeros(len(observed), bool)
    missing = np.isnan(observed)
    non_negative = is_count_like(observed[~missing])
    are_counts = non_negative and is_whole(observed[~missing])
    x = np.maximum(observed, 0) if non_negative else observed
    noise_floor = noise_floor_of_roots(observed[~missing]) if on_roots else 0.0
    if on_roots and non_negative:
        x = np.sqrt(x)
    outliers = (observed < 0) & are_counts
    for _ in range(_ROUNDS if len(x) >= _MIN_LENGTH else 0):
        found = _spikes_and_dips(interpolated(x, missing | outliers), ~(missing | outliers), noise_floor)
        if not found:
            break
        outliers[found] = True
    return outliers


def _spikes_and_dips(x: Array, is_observed: Mask, noise_floor: float) -> list[int]:
    """The positions that one round finds. `x` has no gaps, and `is_observed` is False where it was filled."""
    errors = interpolation_errors(x)
    sizes = np.abs(errors) * is_observed
    sd = max(float(robust_sd(sizes[is_observed])), noise_floor, 1e-6 * float(np.ptp(x)))
    candidates = np.flatnonzero(is_extreme(sizes, sd))
    isolated = [
        at for at in candidates if _is_locally_extreme(sizes, is_observed, at) and _has_no_shoulders(x, errors[at], at)
    ]
    return [at for at in isolated if errors[at] < 0 or not _has_raised_neighbour(x, is_observed, at, noise_floor)]


def _is_locally_extreme(sizes: Array, is_observed: Mask, at: int) -> bool:
    """Whether this absolute error is the largest within two steps, and far above the others nearby."""
    if sizes[at] < sizes[max(at - 2, 0) : at + 3].max():
        return False
    nearby = np.arange(max(at - _NEIGHBOURHOOD_STEPS, 0), min(at + _NEIGHBOURHOOD_STEPS + 1, len(sizes)))
    others = np.sort(sizes[nearby[(np.abs(nearby - at) > 2) & is_observed[nearby]]])
    if len(others) < 2 * _RECURRENCES:
        return False
    # One other outlier nearby disturbs its two neighbours as well.
    recurring = others[-_RECURRENCES - 1]
    return bool(sizes[at] > _RATIO_TO_RECURRING * recurring and is_extreme(sizes[at], robust_sd(others)))


def _has_no_shoulders(x: Array, error: float, at: int) -> bool:
    """Whether the value is a local extreme, and its two neighbours on average do not rise towards it."""
    x = np.sign(error) * x
    if at in (0, len(x) - 1):
        # At an end, a steep start or finish looks the same unless the points beside it are level.
        inwards = x[:6] if at == 0 else x[:-7:-1]
        return bool(inwards[1] - np.median(inwards[3:]) < SHOULDER_SHARE / 3 * (inwards[0] - inwards[1]))
    if x[at] <= max(x[at - 1], x[at + 1]):
        return False
    sides = [side for side in (x[max(at - 5, 0) : max(at - 2, 0)], x[at + 3 : at + 6]) if len(side)]
    baseline = np.mean([np.median(side) for side in sides])
    return bool(is_isolated(x[at] - baseline, (x[at - 1] + x[at + 1]) / 2 - baseline))


def _has_raised_neighbour(x: Array, is_observed: Mask, at: int, noise_floor: float) -> bool:
    """Whether either neighbour is high too. A point-source outbreak rises at once, and has only one shoulder."""
    near = np.abs(np.arange(len(x)) - at) <= 1
    heights = (x - interpolated(x, near)) * is_observed
    neighbour = heights[near & (np.arange(len(x)) != at)].max()
    around = slice(max(at - _NEIGHBOURHOOD_STEPS, 0), at + _NEIGHBOURHOOD_STEPS + 1)
    sd = max(float(robust_sd(np.diff(x[around]))) / np.sqrt(2), noise_floor, 1e-2 * heights[at])
    return bool(neighbour > min(max(SHOULDER_SHARE * heights[at], _RAISED_SDS * sd), _CLEARLY_RAISED_SDS * sd))
