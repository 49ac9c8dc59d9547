"""The recent baseline, against which a sudden rise shows: a mixture of dynamic generalised linear models.

    log μ_t = Σ_j w_j log μ_jt,    w_j ∝ exp(τ · discounted log-likelihood of filter j)

`filters` has the models j. Arrays have the shape (series, time), or (series, kinds of season, filters) at one time. The
constants were tuned on the series that `analysis.alarms` names.
"""

from copy import deepcopy
from dataclasses import dataclass

import numpy as np

from ssaflow.analysis.alarms.cusum import Cusum
from ssaflow.analysis.alarms.earlier_years import MIN_YEARS, seasonal_profile
from ssaflow.analysis.alarms.filters import LEVEL_SDS, Filters
from ssaflow.analysis.alarms.negative_binomial import logpmf, quantile_residual, winsorize
from ssaflow.analysis.calendar import Calendar
from ssaflow.analysis.forecasting.running import delayed, running_sum
from ssaflow.base.arrays import Array, Mask


@dataclass(frozen=True, eq=False)
class RecentBaseline:
    """Negative binomial distributions. `new_level` marks the times after which the level jumps."""

    mean: Array
    dispersion: Array
    has_history: Mask
    new_level: Mask


# The first counts are only learnt from, and not judged.
_WARM_UP_WEEKS = 3
_MIN_WARM_UP_COUNTS = 4
# A count is learnt from as if it lay within this many standard deviations.
_WINSORIZING_LIMIT = 2.5
# An outbreak's first count is learnt from like any other, or the noise would seem too small; but not one this high.
_EXTREME_RESIDUAL = 6.0


def recent_baseline(counts: Array, is_usual: Mask, calendar: Calendar) -> RecentBaseline:
    """Predict each count from the counts before it, as a negative binomial distribution.

    Parameters
    ----------
    counts : ndarray of shape (series, time)
        The counts. Each row starts with one, and NaN is a gap.
    is_usual : ndarray of bool, shape (series, time)
        The counts that are ordinary for their time of year.
    calendar : Calendar
        The length of a week and of a year, in steps.

    References
    ----------
    West et al. (1985).
    """
    is_known, n = ~np.isnan(counts), counts.shape[1]
    has_history = np.cumsum(is_known, axis=1) - is_known >= calendar.steps(_WARM_UP_WEEKS, _MIN_WARM_UP_COUNTS)
    warm_up = is_known & ~has_history
    # A little is added, since a level of 0 has no logarithm.
    first_level = np.sum(counts, axis=1, where=warm_up) / np.maximum(warm_up.sum(axis=1), 1) + 0.2
    means, dispersions = np.zeros((2, *counts.shape))
    new_level = np.zeros(counts.shape, bool)
    mixture, cusum = _Mixture(counts, first_level, calendar), Cusum(len(counts), calendar)
    period, is_growing = calendar.period, _is_young_and_growing(counts, calendar)
    for time in range(n):
        count, known, judged = np.nan_to_num(counts[:, time]), is_known[:, time], has_history[:, time]
        means[:, time], dispersions[:, time] = mixture.predict(time)
        if period <= time < MIN_YEARS * calendar.year:
            # With no usual level yet, nothing else stops an extrapolated slope from catching up with a wave.
            for table in (means, dispersions):
                np.minimum(table[:, time], table[:, time - period], out=table[:, time], where=cusum.is_established)
        residuals = quantile_residual(count, means[:, time], dispersions[:, time])
        is_ordinary = known & ~cusum.in_outbreak & ~(judged & (residuals > _EXTREME_RESIDUAL))
        mixture.update(count, known, is_ordinary, judged)
        new_level[:, time] = cusum.update(residuals, known & judged, is_usual[:, time], is_growing[:, time])
        if new_level[:, time].any():
            mixture.accept_level(new_level[:, time])
    return RecentBaseline(means, dispersions, has_history, new_level)


# Growth is judged by the mean over this many weeks, against the mean of as many weeks before.
_GROWTH_WEEKS = 4
# A series is growing if the ratio of the two is above this.
_GROWTH_FACTOR = 1.1


def _is_young_and_growing(counts: Array, calendar: Calendar) -> Mask:
    span = calendar.steps(_GROWTH_WEEKS, 1)
    totals = (running_sum(part) for part in (np.nan_to_num(counts), ~np.isnan(counts)))
    sums, known = (total - delayed(total, span) for total in totals)
    means = np.where(known > 0, sums / np.maximum(known, 1), np.nan)
    before = np.pad(means, ((0, 0), (span, 0)), constant_values=np.nan)[:, :-span]
    return (means > _GROWTH_FACTOR * before) & (np.arange(counts.shape[1]) < MIN_YEARS * calendar.year)


# The values of φ over which its posterior mean is taken.
_DISPERSION_GRID = np.geomspace(1e-6, 3, 20)
_LIKELIHOOD_HALF_LIFE_STEPS = 70
# No log-likelihood falls further below the best, so that each model can come back.
_MAX_DEFICIT = 14.0
# τ: no filter is the truth, so their likelihoods are tempered.
_TEMPERING = 0.3
# The probability of a count that no filter explains. Such a count tells nothing about them.
_OUTLIER_PROBABILITY = 0.02
# The dispersion is multiplied by this, since it is uncertain, and is estimated without the outbreaks.
_INFLATION = 1.3
# This, over the number of steps so far, is added to that factor.
_EARLY_INFLATION = 5.0
# In the first year, an unknown season may move the counts by this share in a week.
_UNKNOWN_SEASON_SD = 0.05
# Added to the variance of log μ when a new level is accepted.
_NEW_LEVEL_VARIANCE = 0.05


class _Mixture:
    """The filters, weighted by how well each has predicted.

    Those with no season count from the start, those with harmonics after a year, and those with the seasonal profile of
    earlier years after two.
    """

    def __init__(self, counts: Array, first_level: Array, calendar: Calendar) -> None:
        self._counts, self._calendar = counts, calendar
        rows, n = counts.shape
        self._kinds = [Filters(first_level, n, calendar, with_harmonics=False)]
        if n > calendar.year:
            self._kinds.append(Filters(first_level, n, calendar, with_harmonics=True))
        self._log_likelihood: Array = np.zeros((rows, 1, len(LEVEL_SDS)))
        self._grid_log_likelihood: Array = np.zeros((rows, len(_DISPERSION_GRID)))
        self._mean = first_level
        # The last week or two of counts, and what each filter expected of them.
        self._recent: Array = np.zeros(rows)
        self._recently_expected: Array = np.zeros((rows, len(self._kinds), len(LEVEL_SDS)))

    def predict(self, time: int) -> tuple[Array, Array]:
        """The mean and the dispersion to judge by. Those that use the last week too are kept for `update`."""
        self._admit_seasons(time)
        predictions = [kind.predict(time) for kind in self._kinds]
        centres, variances, guarded, guarded_variances = np.stack(predictions, axis=2)
        self._weights = np.exp(_TEMPERING * self._log_likelihood)
        self._weights /= _total(self._weights)[:, None, None]

        # Jeffreys' prior: dispersions that the Poisson noise would hide count as one.
        posterior = np.exp(self._grid_log_likelihood) * _DISPERSION_GRID / (_DISPERSION_GRID + 1 / self._mean[:, None])
        self._noise = np.vecdot(posterior, _DISPERSION_GRID) / posterior.sum(axis=1)
        noise = self._noise[:, None, None]
        self._dispersions = variances + noise
        # A mean lies above the exponential of the mean logarithm.
        lognormal_bias = np.minimum(self._dispersions, 1) / 2
        self._means = np.exp(centres + lognormal_bias)
        self._mean = np.exp(self._average(centres + lognormal_bias))
        between_filters = self._average(np.log(self._means / self._mean[:, None, None]) ** 2)
        self._dispersion = self._within_filters(self._dispersions, self._mean) + between_filters

        mean = np.exp(self._average(guarded + lognormal_bias))
        inflation = _INFLATION + _EARLY_INFLATION / (time + 1)
        dispersion = inflation * self._within_filters(guarded_variances + noise, mean) + between_filters
        if time < self._calendar.year < np.inf:
            dispersion += (_UNKNOWN_SEASON_SD / min(self._calendar.week, 1)) ** 2
        return mean, dispersion

    def update(self, count: Array, known: Mask, is_ordinary: Mask, has_history: Mask) -> None:
        """Take in one count of each series. One in an outbreak changes only the weights of the kinds of season."""
        kinds, discount = self._log_likelihood.shape[1], 0.5 ** (1 / _LIKELIHOOD_HALF_LIFE_STEPS)
        likelihoods = np.exp(logpmf(count[:, None, None], self._means, self._dispersions))[:, :kinds]
        likelihoods += _OUTLIER_PROBABILITY / (1 + count[:, None, None])
        of_kinds = np.vecdot(likelihoods, self._weights.sum(axis=1, keepdims=True))[..., None]
        gained = np.log(np.where(is_ordinary[:, None, None], likelihoods, of_kinds))
        self._log_likelihood = _relative_to_best(discount * self._log_likelihood + gained * known[:, None, None])

        winsorized = np.where(has_history, winsorize(count, self._mean, self._dispersion, _WINSORIZING_LIMIT), count)
        candidates = np.maximum(self._dispersion - self._noise, 0)[:, None] + _DISPERSION_GRID
        gained = logpmf(winsorized[:, None], self._mean[:, None], candidates)
        self._grid_log_likelihood = _relative_to_best(
            discount * self._grid_log_likelihood + gained * is_ordinary[:, None]
        )
        for at, kind in enumerate(self._kinds):
            kind.update(winsorized, self._means[:, at], self._dispersions[:, at], is_ordinary)

        fading = 0.5 ** (1 / max(self._calendar.week, 1))
        self._recent = fading * self._recent + count
        self._recently_expected = fading * self._recently_expected + self._means * known[:, None, None]

    def accept_level(self, which: Mask) -> None:
        """It may be a wave that will soon pass, so the fastest filters take the lead."""
        self._log_likelihood[which] = np.where(np.arange(len(LEVEL_SDS)) == LEVEL_SDS.argmax(), 0, -_MAX_DEFICIT)
        ratios = (self._recent[:, None, None] + 0.5) / (self._recently_expected + 0.5)
        for at, kind in enumerate(self._kinds):
            kind.shift(np.log(ratios[:, at]) * which[:, None], _NEW_LEVEL_VARIANCE * which[:, None])

    def _admit_seasons(self, time: int) -> None:
        """A new kind starts with the likelihood of the kind with no season."""
        kinds = self._log_likelihood.shape[1]
        if kinds == 3 or time < kinds * self._calendar.year:
            return
        self._log_likelihood = self._log_likelihood[:, [*range(kinds), 0]]
        if kinds == 2:
            profiled = deepcopy(self._kinds[0])
            profiled.offsets[:] = seasonal_profile(self._counts, self._calendar)
            profiled.shift(-profiled.offsets[:, time, None])
            self._kinds.append(profiled)
            self._recently_expected = self._recently_expected[:, [0, 1, 0]]

    def _average(self, values: Array) -> Array:
        return _total(self._weights * values[:, : self._weights.shape[1]])

    def _within_filters(self, dispersions: Array, mean: Array) -> Array:
        """By the geometric mean of the variances. In a plain mean, the fastest filter would drown the others."""
        return np.expm1(self._average(np.log1p(dispersions * mean[:, None, None]))) / mean


def _total(values: Array) -> Array:
    return values.sum(axis=2).sum(axis=1)


def _relative_to_best(log_likelihood: Array) -> Array:
    best = log_likelihood.max(axis=tuple(range(1, log_likelihood.ndim)), keepdims=True)
    return np.maximum(log_likelihood - best, -_MAX_DEFICIT)
