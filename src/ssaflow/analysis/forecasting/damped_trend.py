"""The damped trend (Gardner and McKenzie 1985), for a series with no precedent, as at an outbreak's start.

ẑ_(t+h) = z_t + (φ + φ² + … + φ^h) · recent change
"""

import numpy as np

from ssaflow.analysis.forecasting.period import Period
from ssaflow.analysis.forecasting.running import delayed, running_sum
from ssaflow.base.arrays import Array, ramp

# φ: what is left of a change, one period later.
_DAMPING = 0.6
_RECENT_PERIODS = 3
# Recent errors count once their squares are this many times the usual.
_TIMES_THE_USUAL = 5
# The damped trend gets a weight once the fitted forecast's recent errors are larger by the first factor, and all of it
# from the second on.
_LEAST_ERROR_RATIO, _FULL_ERROR_RATIO = 1.1, 1.5


def damped_trend(period: Period) -> Array:
    """The last period, changing as it has lately but less and less. It needs no precedent."""
    history, span = period.history, period.history.span
    change = history.changes[..., : max(span, 2)].mean(axis=2, keepdims=True)
    # Each day starts from its weekday in the last week, and the change from there until today is not damped.
    to_come = np.arange(1, span + 1) / span
    damped = _DAMPING ** np.arange(1, period.number + 1)
    return history.naive + change * (1 - to_come + damped[:-1].sum() + to_come * damped[-1])


def damped_trend_weight(next_period: Period, fitted: Array) -> Array:
    """By series and origin, from the first step's errors, which are the first to be known."""
    history, count = next_period.history, _RECENT_PERIODS * next_period.history.span
    sums = [
        running_sum(delayed(next_period.errors(one)[..., 0] ** 2, 1)) for one in (fitted, damped_trend(next_period))
    ]
    usual = _TIMES_THE_USUAL * sums[0] / np.maximum(history.seen, 1) + history.least_noise**2
    of_fitted, of_trend = ((total - delayed(total, count)) / count + usual for total in sums)
    return ramp(of_fitted / of_trend, _LEAST_ERROR_RATIO, _FULL_ERROR_RATIO)


def with_damped_trend(period: Period, fitted: Array, weight: Array) -> Array:
    return fitted + weight[..., None] * (damped_trend(period) - fitted)
