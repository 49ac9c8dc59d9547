"""The yearly season: Σ_k [a_k sin(2πkt) + b_k cos(2πkt)] for k = 1 and 2, with t in years.

It is fitted to the history, and no constant says when it falls.
"""

import numpy as np

from ssaflow.analysis.forecasting.history import History
from ssaflow.analysis.forecasting.period import Input, Period
from ssaflow.analysis.forecasting.running import delayed, running_correlation
from ssaflow.base.arrays import Array, ramp

# The ridge penalty of the yearly wave.
_YEARLY_PENALTY = 16.0
_HALF_YEARLY_PENALTY = 64.0
# Of the Gaussian kernel that finds the same week in another year.
NARROW_BANDWIDTH_PERIODS = 0.4
# Of the one that finds the weeks around it.
WIDE_BANDWIDTH_PERIODS = 3.0
# As if this many years had shown nothing, so one earlier year is believed by two thirds.
_PRIOR_YEARS = 0.5
# The season starts to count at this correlation between one year's changes and the next one's.
_MIN_CORRELATION = 0.1
# From this one on, it counts in full.
_FULL_CORRELATION = 0.3
# It also needs this much history, since a few months may repeat by chance.
_MIN_YEARS = 1.4
_FULL_YEARS = 1.7


def seasonality(history: History, pooled: bool) -> Array:
    """Weigh the season by whether a series, or a pool that it is similar to, rose and fell as it had a year before.

    Parameters
    ----------
    history : History
        What was known of the pool at each origin.
    pooled : bool
        Whether the series of a pool learn from each other.

    Returns
    -------
    ndarray of shape (series, origins)
        The weight, from 0 to 1.
    """
    year = history.clock.steps_in_a_year
    if not 12 <= year <= 366:
        return np.zeros(history.seen.shape)
    changes = history.trend_score, delayed(history.trend_score, round(year))
    repeats = ramp(running_correlation(*changes), _MIN_CORRELATION, _FULL_CORRELATION)
    if pooled:
        in_the_pool = ramp(running_correlation(*changes, pooled=True), _MIN_CORRELATION, _FULL_CORRELATION)
        repeats = np.maximum(repeats, history.similarity * in_the_pool)
    return repeats * ramp(history.seen / year, _MIN_YEARS, _FULL_YEARS)


def harmonics(history: History) -> Input:
    """Return the four seasonal regressors, scaled to each series' variation.

    Parameters
    ----------
    history : History
        What was known of the pool at each origin.
    """
    angles = 2 * np.pi * np.outer(np.arange(history.seen.shape[1]), [1, 2]) / history.clock.steps_in_a_year
    waves = np.hstack([np.sin(angles), np.cos(angles)])
    return Input(
        waves * np.hypot(history.level_sd, history.change_sd)[..., None],
        np.tile([_YEARLY_PENALTY, _HALF_YEARLY_PENALTY], 2),
    )


def in_earlier_years(period: Period, values: Array, weights: Array, bandwidth: float) -> Array:
    """Average what was found at this time of earlier years, with a Gaussian kernel and shrinkage towards 0.

    Parameters
    ----------
    period : Period
        The period ahead that is forecast.
    values, weights : ndarray of shape (series, origins, steps)
        What was found at each origin, and its weight.
    bandwidth : float
        The kernel's standard deviation, in periods.

    Returns
    -------
    ndarray of shape (series, origins)
        The means.
    """
    year, width = period.history.clock.steps_in_a_year, bandwidth * period.history.span
    both = np.vstack([period.once_known(values * weights), period.once_known(weights)])
    back = np.arange(max(round(year / 2), period.delay), both.shape[1])
    distances = ((back + year / 2) % year - year / 2) / width
    sums = np.zeros(both.shape)
    for steps, distance in zip(back[np.abs(distances) < 3], distances[np.abs(distances) < 3], strict=True):
        sums += np.exp(-(distance**2) / 2) * delayed(both, steps - period.delay)
    totals, counts = np.split(sums, 2)
    return totals / (counts + _PRIOR_YEARS * np.sqrt(2 * np.pi) * width)
