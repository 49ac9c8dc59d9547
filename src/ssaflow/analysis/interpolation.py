"""Predicting a value from its neighbours on both sides, under the covariance C of the series' lag vectors.

The lag vectors v are taken for normal, so the best value at a point minimises Q = Σ vᵀ C⁻¹ v. The window lengths were
tuned with the denoiser, on the series that `analysis.denoising` names.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import solveh_banded

from ssaflow.base.arrays import Array, Mask
from ssaflow.ssa import hankel

# A single point is predicted from a window of this length.
_SHORT_WINDOW = 16
# Across a gap, the window grows to twice the gap's length, but no further than this.
_MAX_WINDOW = 120
# The covariance and the fills depend on each other, so they are found in turn.
_FILLING_ROUNDS = 4
# Keeps the covariance of a series with no noise invertible.
_RIDGE = 1e-9


def interpolation_errors(x: Array) -> Array:
    """Return each value minus its prediction from all the others: (∂Q/∂x_t) / (∂²Q/∂x_t²).

    Parameters
    ----------
    x : ndarray of shape (n,)
        The series, with no gaps.
    """
    window = _window_for(len(x), _SHORT_WINDOW)
    centred = x - x.mean()
    precision = _precision(centred, window)
    own_weights = np.convolve(precision.diagonal(), np.ones(len(x) - window + 1))
    return _gradient(centred, precision) / own_weights


def interpolated(x: Array, unknown: Mask) -> Array:
    """Replace the unknown values by those that minimise Q, given all the others.

    Parameters
    ----------
    x : ndarray of shape (n,)
        The series.
    unknown : ndarray of bool, shape (n,)
        The values to replace.

    Returns
    -------
    ndarray of shape (n,)
        The completed series.
    """
    if not unknown.any():
        return x
    where, known = np.flatnonzero(unknown), np.flatnonzero(~unknown)
    longest = int(np.diff(known, prepend=-1, append=len(x)).max())
    window = _window_for(len(x), min(max(2 * longest, _SHORT_WINDOW), _MAX_WINDOW))
    mean = x[known].mean()
    centred = x - mean
    centred[where] = np.interp(where, known, centred[known])
    for _ in range(_FILLING_ROUNDS):
        precision = _precision(centred, window)
        centred[where] -= solveh_banded(
            _hessian_bands(precision, where, len(x)), _gradient(centred, precision)[where], lower=True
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


def _gradient(centred: Array, precision: Array) -> Array:
    """Half the gradient of Σ vᵀ·precision·v, over the lag vectors v, with respect to each point."""
    return hankel.antidiagonal_sums_of(precision @ hankel.trajectory(centred, len(precision)).copy())


def _hessian_bands(precision: Array, where: np.ndarray, n: int) -> Array:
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
