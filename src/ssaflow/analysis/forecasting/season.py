"""The yearly season: Σ_k [a_k sin(2πkt) + b_k cos(2πkt)] for k = 1 and 2, with t in years.

It is fitted to the history, and no constant says when it falls.
"""

import numpy as np

from ssaflow.analysis.forecasting.history import History
from ssaflow.analysis.forecasting.period import Input, Period
from ssaflow.analysis.forecasting.running import delayed, running_correlation
from ssaflow.base.arrays import Array, ramp

# Of the yearly wave and of the half-yearly one.
_PENALTIES = np.array([16.0, 64.0])
# Of the Gaussian kernel that finds the same week in another year, and of the one that finds the weeks around it.
NARROW_BANDWIDTH_PERIODS = 0.4
WIDE_BANDWIDTH_PERIODS = 3.0
# As if this many years had shown nothing, so one earlier year is believed by two thirds.
_PRIOR_YEARS = 0.5
# The season starts to count at the first correlation between years, and counts fully from the second.
_LEAST_CORRELATION, _FULL_CORRELATION = 0.1, 0.3
# Likewise for the years of history, since a few months may repeat by chance.
_LEAST_YEARS, _FULL_YEARS = 1.4, 1.7


def seasonality(history: History, pooled: bool) -> Array:
    """From 0 to 1, by series and origin: whether it, or a pool like it, has risen and fallen as a year before."""
    year = history.clock.steps_in_a_year
    if not 12 <= year <= 366:
        return np.zeros(history.seen.shape)
    courses = history.course, delayed(history.course, round(year))
    repeats = ramp(running_correlation(*courses), _LEAST_CORRELATION, _FULL_CORRELATION)
    if pooled:
        in_the_pool = ramp(running_correlation(*courses, pooled=True), _LEAST_CORRELATION, _FULL_CORRELATION)
        repeats = np.maximum(repeats, history.similarity * in_the_pool)
    return repeats * ramp(history.seen / year, _LEAST_YEARS, _FULL_YEARS)


def harmonics(history: History) -> Input:
    """A smooth year, as large as the series' swing."""
    angles = 2 * np.pi * np.outer(np.arange(history.seen.shape[1]), [1, 2]) / history.clock.steps_in_a_year
    waves = np.hstack([np.sin(angles), np.cos(angles)])
    return Input(waves * np.hypot(history.swing, history.usual_change)[..., None], np.tile(_PENALTIES, 2))


def in_earlier_years(period: Period, values: Array, weights: Array, bandwidth: float) -> Array:
    """The mean of what was found at origins at this time of year, drawn towards 0. Both have a third axis."""
    year, width = period.history.clock.steps_in_a_year, bandwidth * period.history.span
    both = np.vstack([period.once_known(values * weights), period.once_known(weights)])
    back = np.arange(max(round(year / 2), period.delay), both.shape[1])
    distances = ((back + year / 2) % year - year / 2) / width
    sums = np.zeros(both.shape)
    for steps, distance in zip(back[np.abs(distances) < 3], distances[np.abs(distances) < 3], strict=True):
        sums += np.exp(-(distance**2) / 2) * delayed(both, steps - period.delay)
    totals, counts = np.split(sums, 2)
    return totals / (counts + _PRIOR_YEARS * np.sqrt(2 * np.pi) * width)
