"""A series' forecast from its own lag vectors: their future part, given their past, under the lag covariance.

    future = C_fp (C_pp + λI)⁻¹ past

This is a ridge autoregression (Hoerl and Kennard 1970). The ensemble has a member for each length of past, weighted by
its recent mean absolute error to the power −4. Forecasts have the shape (series, origins, steps of a period).
"""

import numpy as np

from ssaflow.analysis.forecasting.damped_trend import damped_trend
from ssaflow.analysis.forecasting.period import Input, Period
from ssaflow.analysis.forecasting.running import running_sum
from ssaflow.base.arrays import Array, Indices
from ssaflow.base.clock import Clock

# The ridge for each period of past. It takes most from the weak components, which are noise.
_RIDGE_PENALTY = 0.2
# The weekdays' rhythm is taken from this many weeks, in one member each.
_WEEKS = (3, 4, 5)
# A member's weight falls with this power of its errors.
_WEIGHT_EXPONENT = 4
_ERROR_HALF_LIFE_PERIODS = 8


def from_lags(period: Period) -> tuple[Array, Indices]:
    """Forecast one period from each series' own past, as the weighted mean of an ensemble.

    Parameters
    ----------
    period : Period
        The period ahead that is forecast.

    Returns
    -------
    forecast : ndarray of shape (series, origins, steps)
        The forecast.
    past : ndarray of int, shape (series, origins)
        The number of lags of the member that weighs most.

    References
    ----------
    Hoerl and Kennard (1970).
    """
    history = period.history
    members = [(past, _from_lag_vectors(period, past)) for past in _pasts(history.clock)]
    if history.clock.is_daily:
        members += [(7 * weeks, _from_weekdays(period, weeks)) for weeks in _WEEKS]
    members.append((3 * history.span, damped_trend(period)))
    pasts, forecasts = map(np.array, zip(*members, strict=True))
    absolute_errors = (period.once_known(np.abs(period.errors(one))) for one in forecasts)
    errors = np.array([running_sum(one, _ERROR_HALF_LIFE_PERIODS * history.span) for one in absolute_errors]) + 1e-30
    weights = (errors.min(axis=0) / errors) ** _WEIGHT_EXPONENT
    return (weights[..., None] * forecasts).sum(axis=0) / weights.sum(axis=0)[..., None], pasts[weights.argmax(axis=0)]


def _from_lag_vectors(period: Period, past: int) -> Array:
    """From the shape of the last stretch, and from its height over the series' mean."""
    history, span = period.history, period.history.span
    level = history.level[..., None]
    shape = Input(history.recent[..., -past:] - level, _RIDGE_PENALTY * past / span**2)
    height = Input(level - history.mean_level[..., None], shape.penalty)
    # Long regressions cost most, and change slowly.
    refit = max(past // (4 * span), 1)
    return _once_fitted(period, period.regression(level, [shape, height], refit, past=past), past)


def _from_weekdays(period: Period, weeks: int) -> Array:
    """The weekdays' median rhythm is taken out first. It grows with the counts, and one holiday does not bend it."""
    history = period.history
    days = history.recent[..., -7 * weeks :].reshape(*history.seen.shape, weeks, 7)
    means = days.mean(axis=3, keepdims=True)
    lines = means + np.gradient(means, axis=2) * (np.arange(7) - 3) / 7
    growth = means[:, :, -1:] / means if history.are_counts else 1
    base = history.level[..., None] + np.median((days - lines) * growth, axis=2)
    inputs = [Input(values, _RIDGE_PENALTY / 2) for values in (history.naive - base, np.diff(means[..., 0]))]
    return _once_fitted(period, period.regression(base, inputs, past=7 * weeks), 7 * weeks)


def _once_fitted(period: Period, forecast: Array, past: int) -> Array:
    """Naive, until there are more lag vectors than lags."""
    return np.where((period.history.seen > 2 * past + period.delay + 4)[..., None], forecast, period.history.naive)


def _pasts(clock: Clock) -> tuple[int, ...]:
    """For days and months they span whole weeks and years, which keeps that rhythm."""
    if clock.is_daily:
        return 8, 15, 29
    return (3, 13, 25) if clock.steps_in_a_year == 12 else (2, 4, 8, 32)
