"""What its neighbours say about a point, under the covariance of the series' lag vectors."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import solveh_banded

from ssaflow.base.arrays import Array, Mask
from ssaflow.ssa import hankel

# A point is predicted from a window this long. Across a gap it grows to twice the gap, up to the longest.
_SHORT_WINDOW, _LONGEST_WINDOW = 16, 120
# The covariance and the fills depend on each other, so they are found in turn.
_FILLING_ROUNDS = 4
# Keeps the covariance of a series with no noise invertible.
_RIDGE = 1e-9


def surprises(x: Array) -> Array:
    """Each value minus what the values around it predict."""
    window = _window_for(len(x), _SHORT_WINDOW)
    centred = x - x.mean()
    precision = _precision(centred, window)
    own_weights = np.convolve(precision.diagonal(), np.ones(len(x) - window + 1))
    return _pull(centred, precision) / own_weights


def filled(x: Array, unknown: Mask) -> Array:
    """The series with its unknown points at their expected values, given all the others."""
    if not unknown.any():
        return x
    where, known = np.flatnonzero(unknown), np.flatnonzero(~unknown)
    longest = int(np.diff(known, prepend=-1, append=len(x)).max())
    window = _window_for(len(x), min(max(2 * longest, _SHORT_WINDOW), _LONGEST_WINDOW))
    mean = x[known].mean()
    centred = x - mean
    centred[where] = np.interp(where, known, centred[known])
    for _ in range(_FILLING_ROUNDS):
        precision = _precision(centred, window)
        centred[where] -= solveh_banded(
            _coupling(precision, where, len(x)), _pull(centred, precision)[where], lower=True
        )
    return np.where(unknown, centred + mean, x)


def _window_for(n: int, wanted: int) -> int:
    return max(2, min(wanted, n // 4))


def _precision(centred: Array, window: int) -> Array:
    """The inverse of the lag covariance, up to a factor. Time's direction is ignored, which steadies the estimate."""
    lagged = np.ascontiguousarray(hankel.trajectory(centred / (np.abs(centred).max() or 1.0), window))
    covariance = lagged @ lagged.T
    covariance += covariance[::-1, ::-1].copy()
    return np.linalg.inv(covariance + _RIDGE * (covariance[0, 0] or 1.0) * np.eye(window))


def _pull(centred: Array, precision: Array) -> Array:
    """Half the gradient of Σ vᵀ·precision·v, over the lag vectors v, with respect to each point."""
    return hankel.antidiagonal_sums_of(precision @ hankel.trajectory(centred, len(precision)).copy())


def _coupling(precision: Array, where: np.ndarray, n: int) -> Array:
    """The second derivatives of that sum between the points `where`, as the lower bands of a matrix."""
    window = len(precision)
    # running[i, k] is the sum of the first i entries of the k-th diagonal. Column `window` is for points too far apart.
    padded = np.pad(precision, ((0, 0), (0, window + 1)))
    diagonals = sliding_window_view(padded, window + 1, axis=1)[np.arange(window), np.arange(window)]
    running = np.vstack([np.zeros(window + 1), np.cumsum(diagonals, axis=0)])
    first, last = np.maximum(where - (n - window), 0), np.minimum(where, window - 1)
    bands = np.zeros((min(window, len(where)), len(where)))
    for band in range(len(bands)):
        count = len(where) - band
        lags = np.minimum(where[band:] - where[:count], window)
        bands[band, :count] = running[last[:count] + 1, lags] - running[first[:count], lags]
    return bands
