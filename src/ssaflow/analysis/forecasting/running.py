"""Sums and regressions at every origin at once, each from what came before it.

Arrays have a row for each series and a column for each origin.
"""

import numpy as np

from ssaflow.base.arrays import Array, Mask


def delayed(values: Array, steps: int) -> Array:
    """Move each value to the origin at which it becomes known. Earlier origins get 0.

    Parameters
    ----------
    values : ndarray of shape (series, origins)
        The values.
    steps : int
        The delay.
    """
    later = np.zeros(values.shape)
    later[:, steps:] = values[:, : max(values.shape[1] - steps, 0)]
    return later


def running_sum(values: Array | Mask, half_life: float = np.inf) -> Array:
    """Sum the values up to each origin, with exponentially falling weights.

    Parameters
    ----------
    values : ndarray of shape (series, origins)
        The values.
    half_life : float
        A value's weight halves after this many origins.
    """
    if half_life == np.inf:
        return np.cumsum(values, axis=1, dtype=float)
    sums, reach = values.astype(float), 1
    # Each pass doubles how far back the sums reach.
    while reach < min(values.shape[1], 40 * half_life):
        sums[:, reach:] += 0.5 ** (reach / half_life) * sums[:, :-reach]
        reach *= 2
    return sums


def running_mean(values: Array, counted: Mask, half_life: float = np.inf) -> Array:
    """Average the values up to each origin, with exponentially falling weights. It is 0 until one is counted.

    Parameters
    ----------
    values : ndarray of shape (series, origins)
        The values.
    counted : ndarray of bool, shape (series, origins)
        The values to use.
    half_life : float
        A value's weight halves after this many origins.
    """
    return running_sum(np.where(counted, values, 0), half_life) / (running_sum(counted, half_life) + 1e-300)


def running_correlation(first: Array, second: Array, pooled: bool = False) -> Array:
    """Compute the uncentred correlation up to each origin, over the origins at which neither value is 0.

    Parameters
    ----------
    first, second : ndarray of shape (series, origins)
        The two sets of values.
    pooled : bool
        Whether to take one correlation over all series.
    """
    sums = np.cumsum([first * second, first**2 * (second != 0), second**2 * (first != 0)], axis=2)
    products, squares, other_squares = sums.sum(axis=1, keepdims=True) if pooled else sums
    return products / np.sqrt(squares * other_squares + 1e-300)


def running_ridge(
    inputs: Array, outcomes: Array, weights: Array, penalties: Array, delay: int, refit: int, pooled: bool
) -> Array:
    """Predict each origin's outcomes by a ridge regression on the earlier origins: x·(XᵀWX + Λ)⁻¹ XᵀWY.

    Parameters
    ----------
    inputs : ndarray of shape (series, origins, k)
        X.
    outcomes : ndarray of shape (series, origins, steps)
        Y.
    weights : ndarray of shape (series, origins)
        The diagonal of W.
    penalties : ndarray of shape (k,)
        The diagonal of Λ.
    delay : int
        An origin's outcomes are known this many origins later.
    refit : int
        The regression is fitted anew after this many origins.
    pooled : bool
        Whether all series share one regression.

    Returns
    -------
    ndarray of shape (series, origins, steps)
        The predictions.

    References
    ----------
    Hoerl and Kennard (1970).
    """
    series, origins, width = inputs.shape
    fits = -(-origins // refit)

    def by_fit(values: Array, shift: int) -> Array:
        padded = np.zeros((series, fits * refit, values.shape[2]))
        kept = values[:, : max(fits * refit - shift, 0)]
        padded[:, shift : shift + kept.shape[1]] = kept
        return padded.reshape(series, fits, refit, -1)

    def new_for_each_fit(values: Array) -> Array:
        rows = by_fit(values, delay + refit - 1)
        return rows.swapaxes(0, 1).reshape(1, fits, series * refit, -1) if pooled else rows

    weighted = new_for_each_fit(inputs * weights[..., None]).swapaxes(2, 3)
    moments = np.cumsum(weighted @ new_for_each_fit(np.concatenate([inputs, outcomes], axis=2)), axis=1)
    coefficients = np.linalg.solve(moments[..., :width] + np.diag(penalties), moments[..., width:])
    return (by_fit(inputs, 0) @ coefficients).reshape(series, fits * refit, -1)[:, :origins]
