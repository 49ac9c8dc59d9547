"""The point forecast of one period ahead.

The forecast from a series' own lags is combined in turn with a seasonal regression, with a regression that the pool
shares, and with a correction for holidays.
"""

import numpy as np

from ssaflow.analysis.forecasting import season
from ssaflow.analysis.forecasting.history import History
from ssaflow.analysis.forecasting.period import Input, Period
from ssaflow.analysis.forecasting.running import running_mean
from ssaflow.base.arrays import Array

# The ridge penalty of the last period's change. It grows with each period further back.
_CHANGE_PENALTY = 0.3
_LEVEL_PENALTY = 10.0


def predict(period: Period, from_lags: Array, seasonality: Array, pooled: bool) -> Array:
    """Make the point forecast of one period, at every origin.

    Parameters
    ----------
    period : Period
        The period ahead that is forecast.
    from_lags : ndarray of shape (series, origins, steps)
        Each series' forecast from its own lags.
    seasonality : ndarray of shape (series, origins)
        The weight of the season, from 0 to 1.
    pooled : bool
        Whether the series of a pool learn from each other.

    Returns
    -------
    ndarray of shape (series, origins, steps)
        The forecast.

    References
    ----------
    Bates and Granger (1969).
    """
    history = period.history
    height = Input((history.level - history.mean_level)[..., None], _LEVEL_PENALTY)
    own = [_as_input(history.changes[..., : 3 * history.span], history), height]

    def with_season(plain: Array, inputs: list[Input], pooled: bool) -> Array:
        if not seasonality.any():
            return plain
        seasonal = period.regression(history.naive, [*inputs, season.harmonics(history)], pooled=pooled)
        return period.combined(plain, seasonal, pooled, at_most=seasonality)

    forecast = with_season(from_lags, own, pooled=False)
    if pooled:
        inputs = [*own, *_from_the_pool(history)]
        together = with_season(period.regression(history.naive, inputs, pooled=True), inputs, pooled=True)
        forecast = period.combined(forecast, together, pooled=True)
    # One year shows the holidays, and a second whether they come back.
    holiday_weight = seasonality * (history.seen >= 2 * history.clock.steps_in_a_year)
    if holiday_weight.any():
        forecast = period.combined(
            forecast, forecast + _holidays(period, forecast, pooled), pooled, at_most=holiday_weight
        )
    return forecast


def _as_input(changes: Array, history: History) -> Input:
    return Input(changes, _CHANGE_PENALTY * (1 + np.arange(changes.shape[2]) // history.span))


_NOISE_HALF_LIFE_PERIODS = 8


def _from_the_pool(history: History) -> list[Input]:
    """The pool's changes; and a series' own beyond them, which deserve less holiday_weight the noisier it is."""
    own = history.changes[..., : 2 * history.span]
    common = history.pool_mean(own)
    second_differences = np.abs(own[..., 0] - own[..., 1])
    noise = (
        running_mean(second_differences, history.is_settled, _NOISE_HALF_LIFE_PERIODS * history.span) / history.size
        + 1e-9
    )
    usual = (noise * history.is_settled).sum(axis=0) / np.maximum(history.is_settled.sum(axis=0), 1)
    noisiness = ((noise - usual) / (noise + usual))[..., None]
    return [_as_input(common, history), Input(noisiness * (own - common), _CHANGE_PENALTY / 2)]


# Errors count as at most this many usual changes.
_MAX_ERROR = 4


def _holidays(period: Period, forecast: Array, pooled: bool) -> Array:
    """How the forecast missed in this very week of earlier years, beyond how it missed in the weeks around."""
    history = period.history
    limit, size = _MAX_ERROR * history.change_sd[..., None], history.size[..., None]
    errors = np.clip(period.errors(forecast), -limit, limit)
    relative = errors / size
    if pooled:
        relative += history.similarity[..., None] * (history.pool_mean(errors) / size - relative)
    week, around = (
        season.in_earlier_years(period, relative, period.is_judged.astype(float), bandwidth)
        for bandwidth in (season.NARROW_BANDWIDTH_PERIODS, season.WIDE_BANDWIDTH_PERIODS)
    )
    return size * (week - around)[..., None]
