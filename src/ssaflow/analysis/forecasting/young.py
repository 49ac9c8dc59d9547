"""A series too young to learn from its own errors: a damped linear trend (Gardner and McKenzie 1985).

    ẑ_(t+h) ≈ level + (φ + φ² + … + φ^h) · slope

The level and the slope come from exponentially weighted least squares, and h counts periods.
"""

import numpy as np
from scipy.special import stdtrit

from ssaflow.analysis.forecasting.intervals import LEVELS
from ssaflow.base.arrays import Array

MIN_POINTS = 8
# Both are keyed by the number of steps in a period: 7 for daily data, and else 1.
_YOUNG_UNTIL_POINTS = {1: 12, 7: 35}
_HALF_LIFE_POINTS = {1: 0.8, 7: 3}
# φ: what is left of the slope, one period later.
_DAMPING = 0.7
# Growth may change. In a period, the roots of counts drift by this share of their level.
_LEVEL_DRIFT = 0.05
# And any series drifts by this share of its slope.
_SLOPE_DRIFT = 0.5
_DEGREES_OF_FREEDOM = 4


def is_young(points: int, span: int) -> bool:
    """Whether a series is too short for the fitted forecast.

    Parameters
    ----------
    points : int
        Its length.
    span : int
        The number of steps in a period.
    """
    return points < _YOUNG_UNTIL_POINTS[span]


def young_quantiles(z: Array, span: int, steps: int, are_counts: bool) -> Array:
    """Forecast a short series by a damped linear trend, with Student's t intervals.

    Parameters
    ----------
    z : ndarray of shape (n,)
        The series on the forecast's scale, with no gaps.
    span : int
        The number of steps in a period.
    steps : int
        The number of steps ahead.
    are_counts : bool
        Whether the values cannot be negative.

    Returns
    -------
    ndarray of shape (steps, 23)
        The quantiles at `LEVELS`, on the same scale.

    References
    ----------
    Gardner and McKenzie (1985).
    """
    ages = np.arange(len(z))[::-1]
    weights = 0.5 ** (ages / _HALF_LIFE_POINTS[span])
    design = np.column_stack([np.ones(len(z)), -ages / span])
    fitting = np.linalg.solve(design.T * weights @ design, design.T * weights)
    level, slope = fitting @ z
    residuals = z - design @ (level, slope)
    noise = np.sqrt(weights @ residuals**2 / (weights @ (1 - np.vecdot(design, fitting.T))))
    if are_counts:
        noise = max(noise, 0.25 / max(level, 1))

    periods = np.arange(1, steps + 1) / span
    # How many periods' worth of the slope have been added by each step.
    reach = _DAMPING ** (0.5 + 0.5 / span) * (1 - _DAMPING**periods) / (1 - _DAMPING)
    leverage = ((fitting[0] + np.outer(reach, fitting[1])) ** 2).sum(axis=1)
    drift = np.hypot(_LEVEL_DRIFT * level * are_counts, _SLOPE_DRIFT * slope) * np.sqrt(periods * reach)
    spreads = np.sqrt(noise**2 * (1 + leverage) + drift**2)
    return (level + slope * reach)[:, None] + np.outer(spreads, stdtrit(_DEGREES_OF_FREEDOM, LEVELS).round(12))
