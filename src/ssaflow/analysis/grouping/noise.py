"""A first estimate of the noise, before the rank is known: its whitening filter, and how its variance moves."""

import numpy as np

from ssaflow.analysis.batches import positions_of_equals
from ssaflow.analysis.denoising.weighting import EDGE_LINEAR_TERM, EDGE_ROOT_TERM
from ssaflow.analysis.grouping.likelihood import HIGHEST_ORDER, profile, step_statistics, whitened
from ssaflow.base.arrays import Array, moving_mean
from ssaflow.ssa import hankel

# The window of the very first estimate of the local variance.
_ROUGH_WINDOW = 8
# The window of the pilot fit.
_PILOT_WINDOW = 36
# The local variance is a moving mean over this many points.
_VARIANCE_SPAN = 11
# Of the mean variance. A quiet stretch would else get all the weight.
_VARIANCE_FLOOR = 0.02


def pilot_noise(x: Array) -> tuple[Array, Array]:
    """Estimate the noise from the residual of a fit at a short window.

    That fit keeps each component that lies above the noise edge, which is the usual size of white noise's largest
    eigenvalue.

    Parameters
    ----------
    x : ndarray of shape (S, N)
        The series.

    Returns
    -------
    filters : ndarray of shape (S, P + 1)
        The whitening filters.
    variances : ndarray of shape (S, N − P)
        The relative variance of the whitened noise at each time.
    """
    count, n = x.shape
    window = min(_PILOT_WINDOW, n // 3)
    unfiltered = np.tile(np.eye(1, HIGHEST_ORDER + 1), (count, 1))
    fit = profile(x, window, window // 2, unfiltered, _variances(_weak_squares(x[:, HIGHEST_ORDER:])))
    spread = window * np.log(window) / (n - window + 1)
    largest = 1 + EDGE_ROOT_TERM * np.sqrt(spread) + EDGE_LINEAR_TERM * spread
    is_signal = step_statistics(fit.deviances) > largest - 1 - np.log(largest)
    ranks = is_signal.sum(axis=1)
    filters = fit.filters[np.arange(count), ranks]

    residuals = whitened(x, filters)
    for alike in positions_of_equals(ranks.tolist()):
        basis = np.linalg.qr(fit.right[alike, : ranks[alike[0]]].mT)[0]
        residuals[alike] -= _diagonal_means(hankel.trajectory(residuals[alike], window).copy() @ basis @ basis.mT)
    return filters, _variances(residuals**2)


def _weak_squares(x: Array) -> Array:
    """The energy at each point in the weaker half of a very short window's components, which is nearly all noise."""
    matrices = hankel.trajectory(x, _ROUGH_WINDOW).copy()
    weak = np.linalg.eigh(matrices @ matrices.mT)[1][..., : _ROUGH_WINDOW // 2]
    return _diagonal_means((weak @ (weak.mT @ matrices)) ** 2)


def _diagonal_means(matrices: Array) -> Array:
    count, window, columns = matrices.shape
    sums = np.zeros((count, window + columns - 1))
    for lag in range(window):
        sums[:, lag : lag + columns] += matrices[:, lag]
    return sums / hankel.weights(sums.shape[1], window)


def _variances(squares: Array) -> Array:
    """Moving means of the squares. Their logs are shrunk towards 0 in the manner of James and Stein, so even noise
    stays even.
    """
    span = min(_VARIANCE_SPAN, squares.shape[1] // 4)
    local = moving_mean(squares, span)
    logs = np.log(local / local.mean(axis=1, keepdims=True) + _VARIANCE_FLOOR)
    return np.exp(logs * np.maximum(1 - 2 / span / logs.var(axis=1, keepdims=True), 0))
