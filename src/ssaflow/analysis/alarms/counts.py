"""The negative binomial distribution, by its mean and its dispersion: the variance is mean + dispersion · mean²."""

import numpy as np
from scipy.special import betainc, gammaln, ndtri

from ssaflow.base.arrays import Array


def log_chance(count: Array, mean: Array, dispersion: Array) -> Array:
    shape, excess = 1 / dispersion, mean * dispersion
    ways = gammaln(count + shape) - gammaln(shape) - gammaln(count + 1)
    return ways + count * np.log(excess) - (count + shape) * np.log1p(excess)


def chance_of_at_least(count: Array, mean: Array, dispersion: Array) -> Array:
    excess = mean * dispersion
    return np.where(count <= 0, 1.0, betainc(np.ceil(count), 1 / dispersion, excess / (1 + excess)))


def normal_score(count: Array, mean: Array, dispersion: Array) -> Array:
    """How many standard deviations up a normal value would be as unusual. Ties count half."""
    tail = (chance_of_at_least(count, mean, dispersion) + chance_of_at_least(count + 1, mean, dispersion)) / 2
    return np.clip(-ndtri(tail), -8, 8)


def upper_bound(mean: Array, dispersion: Array, alpha: float) -> Array:
    """The highest count whose p-value is not below `alpha`. SciPy's own inverse takes twice as long."""
    means, dispersions = mean.ravel(), dispersion.ravel()
    # Wilson and Hilferty's cube is often right at once. From there, strides double until they pass it, and then halve.
    ninth = np.minimum((1 / means + dispersions) / 9, 0.3)
    trials = np.maximum(np.round(means * (1 - ninth - ndtri(alpha) * np.sqrt(ninth)) ** 3), 1)
    low, high, stride = np.zeros(mean.size), np.full(mean.size, np.inf), 1.0
    while len(at := np.flatnonzero(high - low > np.maximum(1, 1e-14 * low))):
        is_usual = chance_of_at_least(trials[at], means[at], dispersions[at]) >= alpha
        low[at[is_usual]], high[at[~is_usual]] = trials[at[is_usual]], trials[at[~is_usual]]
        middle = np.floor((low[at] + high[at]) / 2)
        trials[at] = np.where(is_usual, np.minimum(low[at] + stride, middle), np.maximum(high[at] - stride, middle))
        stride *= 2
    return low.reshape(mean.shape)


def pulled_in(count: Array, mean: Array, dispersion: Array, deviations: float) -> Array:
    """The count, but no more than so many standard deviations from the mean, on the scale of roots."""
    reach = deviations * np.sqrt(1 + dispersion * mean) / 2
    return np.clip(count, np.maximum(np.sqrt(mean) - reach, 0) ** 2, (np.sqrt(mean) + reach) ** 2)
