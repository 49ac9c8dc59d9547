"""Series that are no counts, such as loads and rates, in a unit of their own in which the count model fits them.

A value y is judged as the count y / u, whose variance u·μ + φμ² is that of a scaled negative binomial distribution. A
rate has a natural u, that of one case. For a measurement, u is so small that only φμ² is left, and `log_normal` judges
it. Either u is in proportion to the values, so their units do not matter.
"""

from typing import NamedTuple

import numpy as np

from ssaflow.analysis.denoising.scale import is_whole
from ssaflow.base.arrays import Array, robust_mean_square
from ssaflow.config.analysis import Distribution

# A measurement's first values are about this many units.
_UNITS_IN_A_MEASUREMENT = 100_000
_FIRST_VALUES = 8
# Whole values with a higher median are no cases, but loads.
_LARGEST_USUAL_COUNT = 1e8
# Whole values are rescaled ones if so many differ, and all are multiples of a number this large.
_FEWEST_DISTINCT, _SMALLEST_RESCALING = 10, 10
# Counts are never much steadier than Poisson's. This share of its variance, in so many values, shows a measurement.
_UNDERDISPERSED, _FEWEST_FOR_DISPERSION = 0.25, 30
_NOISY_TURNING_SHARE = 0.3
# Small counts, and the zeros of days with no report, often repeat. That is no steadiness.
_SMALL_COUNT = 10


class Unit(NamedTuple):
    size: float
    is_measurement: bool


def unit_of(values: Array, period: int, distribution: Distribution | None) -> Unit | None:
    """For values of the shape (n,), with NaN for gaps; None for counts. `period` is 7 for daily values, and else 1."""
    known = values[values >= 0]
    positive = known[known > 0]
    if distribution == "negative-binomial" or not len(positive):
        return None
    measured = Unit(float(np.median(positive[:_FIRST_VALUES])) / _UNITS_IN_A_MEASUREMENT, True)
    if distribution == "log-normal":
        # A logarithm knows no zero, so the lowest value stands for the limit of detection.
        return measured if len(positive) == len(known) else Unit(max(float(positive.min()) / 2, measured.size), True)
    if is_whole(known) and not _is_rescaled(known):
        is_large = np.median(known) > _LARGEST_USUAL_COUNT
        return measured if is_large or _is_underdispersed(values, period) else None
    if len(positive) < len(known):
        # The lowest value is one case, or the limit of detection.
        return Unit(max(float(positive.min()), measured.size), False)
    step = _common_step(positive, measured.size)
    return measured if step is None or _is_underdispersed(values / step, period) else Unit(step, False)


def _is_rescaled(counts: Array) -> bool:
    distinct = np.unique(counts)
    is_exact = len(distinct) >= _FEWEST_DISTINCT and distinct[-1] < 2**53
    return bool(distinct[-1] >= 2**53 or (is_exact and np.gcd.reduce(distinct.astype(np.int64)) >= _SMALLEST_RESCALING))


def _common_step(values: Array, finest: float) -> float | None:
    """The largest number of which all values are multiples, by Euclid's algorithm; None if it is under `finest`."""
    distinct = np.unique(values)
    step = float(distinct[0])
    while step > finest and len(distinct) >= _FEWEST_DISTINCT:
        remainders = np.abs(distinct - step * np.round(distinct / step))
        if not (off := remainders[remainders > 1e-4 * step]).size:
            return step
        step = float(off.min())
        # Taken anew from a value wherever it divides one, so that rounding errors do not pile up.
        exact = float(distinct[0] / np.round(distinct[0] / step))
        step = exact if abs(exact - step) < 1e-7 * step else step
    return None


def _is_underdispersed(counts: Array, period: int) -> bool:
    """Twice the root of a Poisson count has the variance 1. Values with no noise, such as a formula's, say nothing."""
    if np.quantile(counts[counts >= 0], 0.1) < _SMALL_COUNT:
        return False
    roots = 2 * np.sqrt(np.where(counts >= 0, counts, np.nan))
    changes = roots[period:] - roots[:-period]
    changes = changes[~np.isnan(changes)]
    if len(changes) < _FEWEST_FOR_DISPERSION or len(np.unique(counts[counts >= 0])) < _FEWEST_DISTINCT:
        return False
    steps = np.diff(roots[~np.isnan(roots)])
    is_noisy = np.mean(steps[1:] * steps[:-1] < 0) > _NOISY_TURNING_SHARE
    return bool(is_noisy and robust_mean_square(changes) / 2 < _UNDERDISPERSED)
