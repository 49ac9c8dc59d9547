"""A region's intrinsic timescale: the time constant of an AR(1) signal in white noise."""

from functools import lru_cache

import numpy as np

from ssaflow.base.arrays import Array

# The grid of time constants.
_SECONDS = np.geomspace(0.3, 60, 40)
# The grid of the signal's share of the variance.
_SHARES = (np.arange(20) + 0.5) / 20
# A run cannot tell a long timescale from drift, so slower frequencies are left out.
_LOWEST_HERTZ = 0.005
# For the same reason, a time constant τ has the prior weight exp(−τ / this).
_PRIOR_SECONDS = 20
# By how much the log-likelihood must exceed that of white noise.
_MIN_EVIDENCE = 2.0
_MIN_FREQUENCIES = 10
# More are summed in bands.
_MAX_FREQUENCIES = 1000


def timescale(power: Array, volumes: int, seconds: float) -> float | None:
    """Estimate the time constant τ as its posterior geometric mean, under Whittle's likelihood.

        f(ω) ∝ s (1 − φ²) / (1 + φ² − 2φ cos ω) + 1 − s,    φ = exp(−repetition time / τ)

    Here s is the signal's share of the variance.

    Parameters
    ----------
    power : ndarray of shape (volumes // 2 + 1,)
        The periodogram, from frequency 0 on.
    volumes : int
        The length of the series.
    seconds : float
        The repetition time.

    Returns
    -------
    float | None
        τ in seconds, or None if white noise fits about as well.

    References
    ----------
    Whittle (1953).
    """
    first = max(int(np.ceil(_LOWEST_HERTZ * seconds * volumes)), 1)
    power = power[first:]
    if len(power) < _MIN_FREQUENCIES or not power.any():
        return None
    starts, inverses, log_determinants = _models(first, volumes, seconds)
    sums = np.add.reduceat(power / power.sum(), starts)
    # Over that of white noise, each at its best variance.
    evidence = -log_determinants - len(power) * np.log(inverses @ sums)
    if evidence.max() < _MIN_EVIDENCE:
        return None
    weights = np.exp(evidence - evidence.max()).sum(axis=1) * np.exp(-_SECONDS / _PRIOR_SECONDS)
    return float(np.exp(np.log(_SECONDS) @ weights / weights.sum()))


@lru_cache(maxsize=4)
def _models(first: int, volumes: int, seconds: float) -> tuple[np.ndarray, Array, Array]:
    """Where each band of frequencies starts; and by time constant and share, 1 / spectrum and the sum of its logs."""
    count = volumes // 2 + 1 - first
    starts = np.arange(0, count, 1 + count // _MAX_FREQUENCIES)
    sizes = np.diff(starts, append=count)
    cosines = np.cos(2 * np.pi * (first + starts + (sizes - 1) / 2) / volumes)
    phi, shares = np.exp(-seconds / _SECONDS)[:, None, None], _SHARES[:, None]
    spectra = shares * (1 - phi**2) / (1 + phi**2 - 2 * phi * cosines) + 1 - shares
    return starts, 1 / spectra, np.log(spectra) @ sizes
