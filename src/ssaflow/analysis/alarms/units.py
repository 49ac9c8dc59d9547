"""Series that are no counts, such as loads and rates, in a unit of their own in which the count model fits them.

A value y is judged as the count y / u, whose variance u·μ + φμ² is that of a scaled negative binomial distribution. A
rate has a natural u, that of one case. For a measurement, u is so small that only φμ² is left, and `log_normal` judges
it. Either u is in proportion to the values, so their units do not matter. The constants were tuned on the
simulated series of the benchmark `measurements`.
"""

from typing import NamedTuple

import numpy as np

from ssaflow.base.arrays import Array
from ssaflow.base.counts import is_whole
from ssaflow.base.robust import robust_mean_square
from ssaflow.config.analysis import Distribution

# A measurement's first values are about this many units.
_UNITS_IN_A_MEASUREMENT = 100_000
# The number of first values whose median sets that unit.
_FIRST_VALUES = 8
# Whole values with a higher median are no cases, but loads.
_MAX_USUAL_COUNT = 1e8
# With fewer distinct values, a common step may be chance.
_MIN_DISTINCT_VALUES = 10
# Whole values are rescaled counts if all are multiples of a number at least this large.
_MIN_RESCALING = 10
# Counts are never much steadier than Poisson counts. Under this share of that variance, values are measurements.
_UNDERDISPERSED = 0.25
_MIN_VALUES_FOR_DISPERSION = 30
# A series has noise if more than this share of its values are turning points.
_NOISY_TURNING_SHARE = 0.3
# Small counts, and the zeros of days with no report, often repeat. That is no steadiness.
_SMALL_COUNT = 10


class Unit(NamedTuple):
    size: float
    is_measurement: bool


def unit_of(values: Array, period: int, distribution: Distribution | None) -> Unit | None:
    """Choose the noise model of a series, and the unit u in which it is judged.

    Parameters
    ----------
    values : ndarray of shape (n,)
        The series, with NaN at gaps.
    period : int
        7 for daily values, and else 1.
    distribution : Distribution | None
        The model that the config fixes, if any.

    Returns
    -------
    Unit | None
        None for plain counts.
    """
    known = values[values >= 0]
    positive = known[known > 0]
    if distribution == "negative-binomial" or not len(positive):
        return None
    measured = Unit(float(np.median(positive[:_FIRST_VALUES])) / _UNITS_IN_A_MEASUREMENT, True)
    if distribution == "log-normal":
        # A logarithm knows no zero, so the lowest value stands for the limit of detection.
        return measured if len(positive) == len(known) else Unit(max(float(positive.min()) / 2, measured.size), True)
    if is_whole(known) and not _is_rescaled(known):
        is_large = np.median(known) > _MAX_USUAL_COUNT
        return measured if is_large or _is_underdispersed(values, period) else None
    if len(positive) < len(known):
        # The lowest value is one case, or the limit of detection.
        return Unit(max(float(positive.min()), measured.size), False)
    step = _common_step(positive, measured.size)
    return measured if step is None or _is_underdispersed(values / step, period) else Unit(step, False)


def _is_rescaled(counts: Array) -> bool:
    distinct = np.unique(counts)
    is_exact = len(distinct) >= _MIN_DISTINCT_VALUES and distinct[-1] < 2**53
    return bool(distinct[-1] >= 2**53 or (is_exact and np.gcd.reduce(distinct.astype(np.int64)) >= _MIN_RESCALING))


def _common_step(values: Array, finest: float) -> float | None:
    """The largest number of which all values are multiples, by Euclid's algorithm; None if it is under `finest`."""
    distinct = np.unique(values)
    step = float(distinct[0])
    while step > finest and len(distinct) >= _MIN_DISTINCT_VALUES:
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
    if len(changes) < _MIN_VALUES_FOR_DISPERSION or len(np.unique(counts[counts >= 0])) < _MIN_DISTINCT_VALUES:
        return False
    steps = np.diff(roots[~np.isnan(roots)])
    is_noisy = np.mean(steps[1:] * steps[:-1] < 0) > _NOISY_TURNING_SHARE
    return bool(is_noisy and robust_mean_square(changes) / 2 < _UNDERDISPERSED)
