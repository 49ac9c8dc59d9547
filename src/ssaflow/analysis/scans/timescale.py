"""How long a region's activity remembers itself: the time constant of an AR(1) signal in white noise."""

from functools import lru_cache

import numpy as np

from ssaflow.base.arrays import Array

# The time constants in seconds, and the signal's shares of the variance, that are weighed against each other.
_SECONDS, _SHARES = np.geomspace(0.3, 60, 40), (np.arange(20) + 0.5) / 20
# A run cannot tell a long timescale from drift. So the slowest frequencies are left out, and long ones doubted.
_LOWEST_HERTZ, _DOUBTED_SECONDS = 0.005, 20
# By how much the log-likelihood must exceed that of white noise.
_LEAST_EVIDENCE = 2.0
_FEWEST_FREQUENCIES, _MOST_FREQUENCIES = 10, 1000


def timescale(power: Array, volumes: int, seconds: float) -> float | None:
    """The geometric mean under Whittle's likelihood, in seconds. None for a series that is no more than white noise.

    `power` is the periodogram, from frequency 0 on.
    """
    first = max(int(np.ceil(_LOWEST_HERTZ * seconds * volumes)), 1)
    power = power[first:]
    if len(power) < _FEWEST_FREQUENCIES or not power.any():
        return None
    starts, inverses, log_determinants = _models(first, volumes, seconds)
    sums = np.add.reduceat(power / power.sum(), starts)
    # Over that of white noise, each at its best variance.
    evidence = -log_determinants - len(power) * np.log(inverses @ sums)
    if evidence.max() < _LEAST_EVIDENCE:
        return None
    weights = np.exp(evidence - evidence.max()).sum(axis=1) * np.exp(-_SECONDS / _DOUBTED_SECONDS)
    return float(np.exp(np.log(_SECONDS) @ weights / weights.sum()))


@lru_cache(maxsize=4)
def _models(first: int, volumes: int, seconds: float) -> tuple[np.ndarray, Array, Array]:
    """Where each band of frequencies starts; and by time constant and share, 1 / spectrum and the sum of its logs."""
    count = volumes // 2 + 1 - first
    starts = np.arange(0, count, 1 + count // _MOST_FREQUENCIES)
    sizes = np.diff(starts, append=count)
    cosines = np.cos(2 * np.pi * (first + starts + (sizes - 1) / 2) / volumes)
    phi, shares = np.exp(-seconds / _SECONDS)[:, None, None], _SHARES[:, None]
    spectra = shares * (1 - phi**2) / (1 + phi**2 - 2 * phi * cosines) + 1 - shares
    return starts, 1 / spectra, np.log(spectra) @ sizes
