"""How large a forecast's error will be, from earlier errors; its quantiles; and the score of such quantiles.

    quantile(q) = forecast + σ_h · t₅⁻¹(q) / E|t₅|,    σ_h = volatility · √h · (mean past ratio of |error| to that)

Here h counts periods ahead. Arrays have the shape (series, origins), with a third axis for the steps of a period.
"""

import numpy as np
from scipy.special import stdtrit

from ssaflow.analysis.forecasting import season
from ssaflow.analysis.forecasting.period import Period
from ssaflow.analysis.forecasting.running import delayed, running_mean, running_sum
from ssaflow.base.arrays import Array

# The forecast hubs' 23 levels.
LEVELS = np.array([0.01, 0.025, *np.arange(1, 20) / 20, 0.975, 0.99])

# Errors follow Student's t with these degrees of freedom.
_DEGREES_OF_FREEDOM = 5
# E|t| of that distribution.
_MEAN_ABSOLUTE_T = 0.949
# Counts rise further than they fall, so the upper quantiles lie this share further out, and the lower ones closer.
_SKEW = 0.1


def quantiles(points: Array, errors: Array, are_counts: bool) -> Array:
    """Return the quantiles at `LEVELS`, along a new last axis.

    Parameters
    ----------
    points : ndarray
        The point forecasts.
    errors : ndarray
        The mean absolute errors to expect of them, of the same shape.
    are_counts : bool
        Whether the values cannot be negative.
    """
    multiples = stdtrit(_DEGREES_OF_FREEDOM, LEVELS).round(12) / _MEAN_ABSOLUTE_T
    if are_counts:
        multiples *= 1 + _SKEW * np.sign(multiples)
    return points[..., None] + errors[..., None] * multiples


_RECENT_HALF_LIFE_PERIODS = 2
_POOL_HALF_LIFE_PERIODS = 1
# The weights of a series' recent errors and of its pool's. The rest is that of all its errors so far.
_RECENT_SHARE = 0.3
_POOL_SHARE = 0.35
# Errors count as at most this many times what was expected, or one leap from nothing would widen all later intervals.
_MAX_ERROR_RATIO = 5
# Of a small count's Poisson noise, this much is always expected.
_POISSON_NOISE_SHARE = 0.3
# The errors of counts' roots grow with this power of the level.
_LEVEL_EXPONENT = 0.4


def volatility(next_period: Period, forecast: Array, pooled: bool) -> Array:
    """Estimate the mean absolute error of the next step, which grows in a wave and shrinks after it.

        volatility = 0.3 · recent errors + 0.35 · the pool's recent errors + 0.35 · all errors so far

    Parameters
    ----------
    next_period : Period
        The first period ahead.
    forecast : ndarray of shape (series, origins, steps)
        The point forecast.
    pooled : bool
        Whether the series of a pool learn from each other.

    Returns
    -------
    ndarray of shape (series, origins)
        The volatility.
    """
    history, span = next_period.history, next_period.history.span
    errors = delayed(np.abs(next_period.errors(forecast)[..., 0]), 1)
    is_known = delayed(next_period.is_judged[..., 0].astype(float), 1) > 0
    floor = _POISSON_NOISE_SHARE * history.noise_floor
    height = (history.level / history.mean_level) ** _LEVEL_EXPONENT if history.are_counts else 1
    has_errors = is_known.cumsum(axis=1) > 0
    usual = np.where(has_errors, running_mean(errors / height, is_known) * height + floor, history.change_sd)
    recent = np.where(has_errors, running_mean(errors, is_known, _RECENT_HALF_LIFE_PERIODS * span) + floor, usual)
    in_the_pool = recent
    if pooled:
        error_ratios = np.minimum(errors / (delayed(usual, 1) + 1e-300), _MAX_ERROR_RATIO)
        total, count = (
            running_sum(values.sum(axis=0, keepdims=True), _POOL_HALF_LIFE_PERIODS * span)
            for values in (error_ratios * is_known, is_known)
        )
        in_the_pool = usual * (total + 1) / (count + 1)
    return _RECENT_SHARE * recent + _POOL_SHARE * in_the_pool + (1 - _RECENT_SHARE - _POOL_SHARE) * usual


_RATIO_HALF_LIFE_PERIODS = 52
# The prior ratio counts as this many periods of errors: that of 1, or else the pool's.
_PRIOR_WEIGHT = 3
_POOL_WEIGHT = 20
# The first guess grows with this power of the periods ahead.
_HORIZON_EXPONENT = 0.5
# The next period's error is at most this share of the highest root so far, and later ones' grow to that. The first
# steps up from a run of zeros would otherwise teach errors that the fourth power makes absurd.
_MAX_ERROR = 0.2
_MAX_LATER_ERROR = 0.3


def expected_errors(period: Period, forecast: Array, volatility: Array, seasonality: Array, pooled: bool) -> Array:
    """Estimate the mean absolute error of each step of a period: volatility · √h, times that guess's past bias.

    Parameters
    ----------
    period : Period
        The period ahead that is forecast.
    forecast : ndarray of shape (series, origins, steps)
        The point forecast.
    volatility : ndarray of shape (series, origins)
        The result of `volatility`.
    seasonality : ndarray of shape (series, origins)
        The weight of the season, from 0 to 1.
    pooled : bool
        Whether the series of a pool learn from each other.

    Returns
    -------
    ndarray of shape (series, origins, steps)
        The errors to expect.
    """
    history, span = period.history, period.history.span
    guess = volatility[..., None] * (period.number + np.arange(span) / span) ** _HORIZON_EXPONENT
    ratios = np.minimum(np.abs(period.errors(forecast)) / guess, _MAX_ERROR_RATIO)
    total, count = (
        running_sum(period.once_known(values), _RATIO_HALF_LIFE_PERIODS * span) / span
        for values in (ratios, period.is_judged.astype(float))
    )
    prior, weight = np.ones(1), _PRIOR_WEIGHT
    if pooled:
        prior, weight = (total.mean(axis=0) + _PRIOR_WEIGHT) / (count.mean(axis=0) + _PRIOR_WEIGHT), _POOL_WEIGHT
    ratio = ((total + weight * prior) / (count + weight))[..., None]
    if pooled and seasonality.any():
        ratio = ratio * (1 + seasonality * _excess_in_earlier_years(period, ratios / ratio))[..., None]
    if not history.are_counts:
        return guess * ratio
    highest = np.maximum.accumulate(history.newest, axis=1)[..., None]
    floor = _POISSON_NOISE_SHARE * history.noise_floor[..., None]
    return np.clip(guess * ratio, floor, min(_MAX_ERROR * period.number**_HORIZON_EXPONENT, _MAX_LATER_ERROR) * highest)


def _excess_in_earlier_years(period: Period, error_ratios: Array) -> Array:
    """Some weeks are hard to forecast each year, for the whole pool."""
    judged = period.is_judged.mean(axis=0, keepdims=True)
    excess = ((error_ratios - 1) * period.is_judged).mean(axis=0, keepdims=True) / (judged + 1e-300)
    return season.in_earlier_years(period, excess, judged, season.WIDE_BANDWIDTH_PERIODS)


def at_level(quantiles: Array, level: float) -> Array:
    """Pick one quantile.

    Parameters
    ----------
    quantiles : ndarray of shape (..., 23)
        The quantiles at `LEVELS`.
    level : float
        One of `LEVELS`.
    """
    return quantiles[..., np.argmin(np.abs(LEVELS - level))]


def weighted_interval_score(quantiles: Array, outcomes: Array) -> Array:
    """Score quantile forecasts by twice their mean pinball loss. Lower is better.

        WIS = 2 · mean over the levels q of  max(q · (y − Q_q), (q − 1) · (y − Q_q))

    Parameters
    ----------
    quantiles : ndarray of shape (..., 23)
        The quantiles Q at `LEVELS`.
    outcomes : ndarray of shape (...,)
        The outcomes y.

    References
    ----------
    Bracher et al. (2021).
    """
    misses = outcomes[..., None] - quantiles
    return 2 * np.maximum(LEVELS * misses, (LEVELS - 1) * misses).mean(axis=-1)
