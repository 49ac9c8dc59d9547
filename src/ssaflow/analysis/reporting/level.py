"""The prior for a count that is still being reported: a local linear trend through the periods before, on the log
scale.

The constants were tuned on the data that `analysis.reporting` names.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ssaflow.analysis.reporting.delays import recency
from ssaflow.base.arrays import Array

# Rates and variances are per period here: a week of daily counts, or one step of others.
_TREND_GAIN = 0.2
_TREND_DAMPING = 0.72
_MAX_TREND_STEP = 0.5
# The prior for the relative variance of a change from step to step, beyond Poisson's.
_PRIOR_CHANGE_VARIANCE = 0.1
_PRIOR_DAILY_CHANGE_VARIANCE = 0.033
# That prior weighs as much as this many changes.
_PRIOR_CHANGES = 4
_CHANGE_HALF_LIFE_STEPS = 13
_CHANGE_HALF_LIFE_DAYS = 39
_MIN_CHANGE_VARIANCE = 1e-3
# A change between counts of this size weighs a quarter as much as one between large counts.
_SMALL_COUNT = 10
# Weekdays differ only as far as they outweigh this many cases of no difference.
_PRIOR_WEEKDAY_CASES = 30
# Rises follow Student's t, so that the reports of an outbreak overrule the level. A sudden fall is more often a delay.
_RISE_DEGREES_OF_FREEDOM = 4
_REWEIGHTING_STEPS = 4
_START_VARIANCE = 4.0
_MIN_LEVEL_A_PERIOD = 0.05


@dataclass(eq=False)
class Level:
    """The state of the filter, with an entry for each series. All variances are relative: of the logarithm.

        log λ_t = log level_t + log weekday_t + ε_t,    log level_t = log level_(t−1) + trend + η_t

    with Var ε = `noise` and Var η = `drift`. `weekdays` has the shape (series, period).
    """

    level: Array
    variance: Array
    trend: Array
    drift: Array
    noise: Array
    weekdays: Array
    time: int
    steps_taken: int = 0

    @classmethod
    def starting_at(cls, time: int, counts: Array, period: int) -> "Level":
        """Start the filter, with variances that are estimated from the counts' recent changes.

        Parameters
        ----------
        time : int
            The position of the first count that the filter will take in.
        counts : ndarray of shape (series, time)
            The counts, with NaN where they are unknown or far from complete.
        period : int
            7 for daily counts, and else 1.
        """
        weekdays = _weekday_effects(counts, period)
        adjusted = counts / weekdays[:, np.arange(counts.shape[1]) % period]
        drift = _change_variance(adjusted, period, period) / period
        noise = np.maximum(_change_variance(adjusted, 1, period) - drift, 0) / 2
        first = adjusted[:, time : time + period]
        level = (np.nansum(first, axis=1) + 0.5) / (np.isfinite(first).sum(axis=1) + 1)
        return cls(level, np.full(len(level), _START_VARIANCE), np.zeros(len(level)), drift, noise, weekdays, time)

    def step(self, reported: Array, shares: Array, share_variances: Array) -> tuple[Array, Array, Array]:
        """Predict the next Poisson mean λ, and update the state by that period's reports.

        Parameters
        ----------
        reported : ndarray of shape (series,)
            The reports so far, with NaN where they are unknown.
        shares : ndarray of shape (series,)
            The share of the final count that should be in.
        share_variances : ndarray of shape (series,)
            The relative variance of that share.

        Returns
        -------
        prior, variance, posterior : ndarray of shape (series,)
            The prior mean of λ, its prior relative variance, and its posterior mean.
        """
        period = self.weekdays.shape[1]
        weekday = self.weekdays[:, self.time % period]
        level, usual_variance = self.level * np.exp(self.trend), self.variance + self.drift + self.noise
        prior, is_known = level * weekday, ~np.isnan(reported)
        innovation = np.where(is_known, reported / (shares * prior) - 1, 0)
        sampling = 1 / (shares * prior) + share_variances
        rise = np.maximum(innovation, 0)
        for _ in range(_REWEIGHTING_STEPS):
            inflation = (_RISE_DEGREES_OF_FREEDOM + np.log1p(rise) ** 2 / usual_variance) / (
                _RISE_DEGREES_OF_FREEDOM + 1
            )
            variance = usual_variance * np.maximum(inflation, 1)
            rise = np.maximum(innovation, 0) * variance / (variance + sampling)
        posterior = prior * (1 + innovation * variance / (variance + sampling))

        level_variance = variance - self.noise
        self.level = level * (1 + innovation * level_variance / (variance + sampling))
        self.level = np.maximum(self.level, _MIN_LEVEL_A_PERIOD / period)
        information = is_known / (self.noise + 1 / (shares * self.level * weekday) + share_variances)
        self.variance = 1 / (1 / level_variance + information)
        if self.steps_taken > period:
            correction = np.log(self.level / level).clip(-_MAX_TREND_STEP, _MAX_TREND_STEP)
            self.trend = _TREND_DAMPING ** (1 / period) * (self.trend + _TREND_GAIN / period * correction)
        self.time, self.steps_taken = self.time + 1, self.steps_taken + 1
        return prior, variance, posterior


def _weekday_effects(counts: Array, period: int) -> Array:
    """Each weekday's counts over the centred weekly mean."""
    if period == 1 or counts.shape[1] < 2 * period:
        return np.ones((len(counts), period))
    means = np.full(counts.shape, np.nan)
    means[:, period // 2 : -(period // 2)] = sliding_window_view(counts, period, axis=1).mean(axis=2)
    is_weekday = np.arange(counts.shape[1])[:, None] % period == np.arange(period)
    own, usual = (np.where(np.isnan(means), 0, table) @ is_weekday for table in (counts, means))
    return (own + _PRIOR_WEEKDAY_CASES) / (usual + _PRIOR_WEEKDAY_CASES)


def _change_variance(counts: Array, lag: int, period: int) -> Array:
    """The relative variance of recent changes over `lag` steps, less that of Poisson counts."""
    later, earlier = counts[:, lag:], counts[:, :-lag]
    means = np.nan_to_num(later + earlier) / 2
    excess = np.divide((later - earlier) ** 2 - 2 * means, means**2, out=np.zeros(means.shape), where=means > 0)
    half_life = _CHANGE_HALF_LIFE_STEPS if period == 1 else _CHANGE_HALF_LIFE_DAYS
    weights = (means / (means + _SMALL_COUNT)) ** 2 * recency(means.shape[1], half_life)
    prior = lag * (_PRIOR_CHANGE_VARIANCE if period == 1 else _PRIOR_DAILY_CHANGE_VARIANCE)
    variance = (np.vecdot(weights, excess) + _PRIOR_CHANGES * prior) / (weights.sum(axis=1) + _PRIOR_CHANGES)
    return np.maximum(variance, _MIN_CHANGE_VARIANCE)
