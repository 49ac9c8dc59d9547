"""The eigenvalue test's statistic for each step, before any null distribution is consulted."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ssaflow.analysis.grouping.likelihood import Profile, profile, step_statistics
from ssaflow.analysis.grouping.noise import pilot_noise
from ssaflow.base.arrays import Array
from ssaflow.ssa.decomposition import scale_of

MIN_LENGTH = 24
# The number of components that are tried first. Most series need no more, and each costs time.
FIRST_CANDIDATES = 16
# A baseline of more standard deviations would drown the noise in its rounding error.
_HIGHEST_BASELINE = 1000
# Of the root mean square. It gives a series without noise some, well above rounding error.
_DITHER = 3e-6


@dataclass(frozen=True, eq=False)
class Steps:
    """`statistics`, (S, m), has T_0 … T_(m−1) for each series. `variances`, (S, N − P), are the noise's."""

    statistics: Array
    fit: Profile
    variances: Array


def steps_of(x: Array, window: int, candidates: int) -> Steps:
    """Compute the statistic of each step: the smaller of those with the refitted noise and with the pilot estimate.

    Parameters
    ----------
    x : ndarray of shape (S, N)
        The series, with no gaps.
    window : int
        The window length L, at most half of N.
    candidates : int
        The number of steps m, at most half of L.
    """
    x = _conditioned(x)
    filters, variances = pilot_noise(x)
    fit = profile(x, window, candidates, filters, variances)
    # A component must stand out from both fits of the noise. At a short window, a refit can gain by filtering out a
    # baseline; and a first estimate that is a little off would leave peaks of its own.
    return Steps(np.minimum(step_statistics(fit.deviances), step_statistics(fit.unrefitted)), fit, variances)


def _conditioned(x: Array) -> Array:
    x = x / scale_of(x)[:, None]
    mean, spread = x.mean(axis=1, keepdims=True), x.std(axis=1, keepdims=True)
    spread[spread < 1e-13] = 1
    baseline = np.clip(mean / spread, -_HIGHEST_BASELINE, _HIGHEST_BASELINE)
    return (x - mean) / spread + baseline + _DITHER * np.hypot(baseline, 1) * _fixed_noise(x.shape[1])


@lru_cache(maxsize=4)
def _fixed_noise(n: int) -> Array:
    return np.random.default_rng(0).standard_normal(n)
