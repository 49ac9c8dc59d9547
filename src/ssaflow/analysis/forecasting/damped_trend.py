"""The damped trend (Gardner and McKenzie 1985), for a series with no precedent, as at an outbreak's start.

ẑ_(t+h) = z_t + (φ + φ² + … + φ^h) · recent change
"""

import numpy as np

from ssaflow.analysis.forecasting.period import Period
from ssaflow.analysis.forecasting.running import delayed, running_sum
from ssaflow.base.arrays import Array, ramp

# φ: what is left of a change, one period later.
_DAMPING = 0.6
# The two forecasts are compared over this many periods.
_RECENT_PERIODS = 3
# Recent errors count once their squares are this many times the usual.
_TIMES_THE_USUAL = 5
# The damped trend gets a weight once the fitted forecast's recent squared errors are larger by this factor.
_MIN_ERROR_RATIO = 1.1
# From this factor on, it gets all the weight.
_FULL_ERROR_RATIO = 1.5


def damped_trend(period: Period) -> Array:
    """Forecast one period by the last period, plus its recent change, damped.

    Parameters
    ----------
    period : Period
        The period ahead that is forecast.

    Returns
    -------
    ndarray of shape (series, origins, steps)
        The forecast.

    References
    ----------
    Gardner and McKenzie (1985).
    """
    history, span = period.history, period.history.span
    change = history.changes[..., : max(span, 2)].mean(axis=2, keepdims=True)
    # Each day starts from its weekday in the last week, and the change from there until today is not damped.
    to_come = np.arange(1, span + 1) / span
    damped = _DAMPING ** np.arange(1, period.number + 1)
    return history.naive + change * (1 - to_come + damped[:-1].sum() + to_come * damped[-1])


def damped_trend_weight(next_period: Period, fitted: Array) -> Array:
    """Weigh the damped trend against the fitted forecast, by their recent errors one step ahead.

    Parameters
    ----------
    next_period : Period
        The first period ahead, whose errors are the first to be known.
    fitted : ndarray of shape (series, origins, steps)
        The fitted forecast.

    Returns
    -------
    ndarray of shape (series, origins)
        The weight, from 0 to 1.
    """
    history, count = next_period.history, _RECENT_PERIODS * next_period.history.span
    sums = [
        running_sum(delayed(next_period.errors(one)[..., 0] ** 2, 1)) for one in (fitted, damped_trend(next_period))
    ]
    usual = _TIMES_THE_USUAL * sums[0] / np.maximum(history.seen, 1) + history.noise_floor**2
    of_fitted, of_trend = ((total - delayed(total, count)) / count + usual for total in sums)
    return ramp(of_fitted / of_trend, _MIN_ERROR_RATIO, _FULL_ERROR_RATIO)


def with_damped_trend(period: Period, fitted: Array, weight: Array) -> Array:
    """Return fitted + weight · (damped trend − fitted).

    Parameters
    ----------
    period : Period
        The period ahead that is forecast.
    fitted : ndarray of shape (series, origins, steps)
        The fitted forecast.
    weight : ndarray of shape (series, origins)
        The damped trend's weight.
    """
    return fitted + weight[..., None] * (damped_trend(period) - fitted)
