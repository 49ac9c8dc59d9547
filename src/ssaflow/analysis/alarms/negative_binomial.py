"""The negative binomial distribution, by its mean μ and its dispersion φ: the variance is μ + φμ².

The arrays of each function broadcast against each other.
"""

import numpy as np
from scipy.special import betainc, gammaln, ndtri

from ssaflow.base.arrays import Array


def logpmf(count: Array, mean: Array, dispersion: Array) -> Array:
    """Return ln P(Y = y) = ln Γ(y + 1/φ) − ln Γ(1/φ) − ln y! + y ln μφ − (y + 1/φ) ln(1 + μφ).

    Parameters
    ----------
    count : ndarray
        The count y.
    mean : ndarray
        μ.
    dispersion : ndarray
        φ.
    """
    shape, odds = 1 / dispersion, mean * dispersion
    coefficient = gammaln(count + shape) - gammaln(shape) - gammaln(count + 1)
    return coefficient + count * np.log(odds) - (count + shape) * np.log1p(odds)


def upper_tail(count: Array, mean: Array, dispersion: Array) -> Array:
    """Return P(Y ≥ y), as the regularised incomplete beta function I(μφ / (1 + μφ); y, 1/φ).

    Parameters
    ----------
    count : ndarray
        The count y.
    mean : ndarray
        μ.
    dispersion : ndarray
        φ.
    """
    odds = mean * dispersion
    return np.where(count <= 0, 1.0, betainc(np.ceil(count), 1 / dispersion, odds / (1 + odds)))


def quantile_residual(count: Array, mean: Array, dispersion: Array) -> Array:
    """Return the standard normal value with the same mid-p-value, −Φ⁻¹(P(Y > y) + P(Y = y) / 2), within ±8.

    Parameters
    ----------
    count : ndarray
        The count y.
    mean : ndarray
        μ.
    dispersion : ndarray
        φ.
    """
    tail = (upper_tail(count, mean, dispersion) + upper_tail(count + 1, mean, dispersion)) / 2
    return np.clip(-ndtri(tail), -8, 8)


def stabilised_residual(count: Array, mean: Array, dispersion: Array) -> Array:
    """Return g(y) − g(μ), where g(y) = 2 arsinh √(φ (y + 3/8)) / √φ has a variance of about 1.

    Parameters
    ----------
    count : ndarray
        The count y.
    mean : ndarray
        μ.
    dispersion : ndarray
        φ.

    References
    ----------
    Anscombe (1948).
    """
    root = np.sqrt(dispersion)
    return 2 * (np.arcsinh(root * np.sqrt(count + 3 / 8)) - np.arcsinh(root * np.sqrt(mean + 3 / 8))) / root


def upper_bound(mean: Array, dispersion: Array, alpha: float) -> Array:
    """Return the highest count y with P(Y ≥ y) ≥ α, by bisection. SciPy's own inverse takes twice as long.

    Parameters
    ----------
    mean, dispersion : ndarray
        μ and φ, of one shape.
    alpha : float
        α.
    """
    means, dispersions = mean.ravel(), dispersion.ravel()
    # Wilson and Hilferty's cube is often right at once. From there, strides double until they pass it, and then halve.
    ninth = np.minimum((1 / means + dispersions) / 9, 0.3)
    trials = np.maximum(np.round(means * (1 - ninth - ndtri(alpha) * np.sqrt(ninth)) ** 3), 1)
    low, high, stride = np.zeros(mean.size), np.full(mean.size, np.inf), 1.0
    while len(at := np.flatnonzero(high - low > np.maximum(1, 1e-14 * low))):
        is_usual = upper_tail(trials[at], means[at], dispersions[at]) >= alpha
        low[at[is_usual]], high[at[~is_usual]] = trials[at[is_usual]], trials[at[~is_usual]]
        middle = np.floor((low[at] + high[at]) / 2)
        trials[at] = np.where(is_usual, np.minimum(low[at] + stride, middle), np.maximum(high[at] - stride, middle))
        stride *= 2
    return low.reshape(mean.shape)


def winsorize(count: Array, mean: Array, dispersion: Array, deviations: float) -> Array:
    """Clip a count at √y = √μ ± k·√(1 + φμ) / 2, which is k standard deviations on the scale of square roots.

    Parameters
    ----------
    count : ndarray
        The count y.
    mean : ndarray
        μ.
    dispersion : ndarray
        φ.
    deviations : float
        k.
    """
    reach = deviations * np.sqrt(1 + dispersion * mean) / 2
    return np.clip(count, np.maximum(np.sqrt(mean) - reach, 0) ** 2, (np.sqrt(mean) + reach) ** 2)
