"""The nowcast: what the newest counts of a table will come to, from the reports so far and the periods before.

Line lists and tables with vintages share this model. The constants were tuned on the data that `analysis.reporting`
names.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from ssaflow.analysis.reporting.delays import SMALL_COUNT, Triangle, recency, reported_shares
from ssaflow.analysis.reporting.level import Level
from ssaflow.base.arrays import Array

# Older counts are taken for final.
_UNSETTLED_STEPS = 16
_UNSETTLED_DAYS = 56
# The delays are learnt from this many last vintages.
_TRAINING_VINTAGES = 26
_DAILY_TRAINING_VINTAGES = 56
# The level's variances are learnt from this many counts before the unsettled ones.
_HISTORY_STEPS = 26
_HISTORY_DAYS = 56
_WARM_UP_PERIODS = 4
_MIN_SHARE_FOR_THE_HISTORY = 0.5
# Rates have no Poisson noise, so their unit stands for many cases. A power of two leaves settled values exact.
_CASES_A_UNIT = 128
_SHARE_VARIANCE_HALF_LIFE_VINTAGES = 5
_DAILY_SHARE_VARIANCE_HALF_LIFE_VINTAGES = 10
# Before a series has shown its own, the share's relative standard deviation is this times the share still due.
_PRIOR_SHARE_SD = 0.3
# The median variance of the table's series weighs as much as this many vintages.
_TABLE_WEIGHT = 2
# A normal variable's standard deviation, over its mean absolute deviation.
_SD_OVER_MEAN_ERROR = 1.253
# Recent counts have not had all their revisions, so the shares look steadier than they will be.
_SHARE_SD_WIDENING = 1.8
# The relative variance of the cases still due, after one period of reports. It falls as the reports go on.
_YOUNG_TABLE_VARIANCE = 1.5
# The errors of fourth roots follow Student's t, whose scale is this share of the model's standard deviation.
_DEGREES_OF_FREEDOM = 4
_T_SCALE = 0.8


@dataclass(frozen=True, eq=False)
class Nowcast:
    """`values` has the shape (series, time). The other arrays, of the shape (series, ages), are of its last columns.

    `factors` are the inverses of the shares that are usually in, and `share_variances` those shares' relative
    variances. `errors` are the values' standard deviations, and `floors` what they cannot fall below.
    """

    values: Array
    factors: Array
    share_variances: Array
    errors: Array
    floors: Array

    @classmethod
    def as_reported(cls, table: Array) -> "Nowcast":
        """Return a nowcast that corrects nothing.

        Parameters
        ----------
        table : ndarray of shape (series, time)
            The counts.
        """
        return cls(table, *[table[:, :0]] * 4)

    @property
    def first_corrected(self) -> int:
        """The column of `values` at which the other arrays begin."""
        return self.values.shape[1] - self.errors.shape[1]

    def relative_errors(self, row: int) -> Array:
        """Return the standard deviation of each corrected value of one series, as a share of that value.

        Parameters
        ----------
        row : int
            The series' row.
        """
        return self.errors[row] / (np.nan_to_num(self.values[row, self.first_corrected :]).clip(0) + 1)

    def quantiles(self, row: int, end: int, levels: Array) -> Array:
        """Return the quantiles of one series' corrected values, from Student's t on the scale of fourth roots.

        Parameters
        ----------
        row : int
            The series' row.
        end : int
            The position after the last value that is wanted.
        levels : ndarray of shape (levels,)
            The quantiles' probabilities.

        Returns
        -------
        ndarray of shape (values, levels)
            The quantiles.
        """
        values = self.values[row, self.first_corrected : end, None]
        multiples = _T_SCALE * stdtrit(_DEGREES_OF_FREEDOM, levels).round(12)
        roots = _root(values) * (1 + self.relative_errors(row)[: len(values), None] / 4 * multiples)
        # Added as a difference, so that rounding cannot move a settled value.
        spread = values + (np.maximum(roots, 1) ** 4 - _root(values) ** 4)
        return np.where(values < 0, values, np.maximum(spread, self.floors[row, : len(values), None]))


def nowcast_of(vintages: Sequence[Array], are_whole: Sequence[bool], is_daily: bool, pooled: bool) -> Nowcast:
    """Estimate what the newest counts of a table will come to, by a credibility formula.

    Of a final count N, the share p is usually in, so the reports n have the mean pN. The periods before give N the
    prior mean m. Then

        N̂ = m + Z (n / p − m),    Z = V / (V + R),    V = σ² + 1 / m,    R = |1 − p| / (p m) + (1 − p)² τ²

    where σ² is the relative variance of the Poisson mean, and τ² that of the share. With τ = 0, this is the posterior
    mean of a gamma-Poisson model. It moves from the level to the chain ladder's n / p as the reports come in. The level
    lags behind a turn, so τ² counts less once most reports are in.

    Parameters
    ----------
    vintages : Sequence[Array]
        Arrays of the shape (series, time), each longer than the one before. The last is the one to correct.
    are_whole : Sequence[bool]
        For each series, whether it holds whole counts.
    is_daily : bool
        Whether the counts are daily.
    pooled : bool
        Whether the series of a pool learn from each other.

    References
    ----------
    Bühlmann (1967); Mack (2000).
    """
    if len(vintages) == 1:
        return Nowcast.as_reported(vintages[-1].copy())
    period, length = 7 if is_daily else 1, vintages[-1].shape[1]
    ages = min(_UNSETTLED_DAYS if is_daily else _UNSETTLED_STEPS, length)
    cases_a_unit = np.where(are_whole, 1, _CASES_A_UNIT)[:, None]
    training = vintages[-1 - (_DAILY_TRAINING_VINTAGES if is_daily else _TRAINING_VINTAGES) :]
    start = max(training[0].shape[1] - ages - (_HISTORY_DAYS if is_daily else _HISTORY_STEPS), 0)
    training = [table[:, start:] * cases_a_unit for table in training]
    triangle = Triangle.of(training, ages)
    shares, weekday_weight = reported_shares(training, triangle, is_daily, pooled)
    half_life = _DAILY_SHARE_VARIANCE_HALF_LIFE_VINTAGES if is_daily else _SHARE_VARIANCE_HALF_LIFE_VINTAGES
    vintage_weights = recency(len(triangle.lags), half_life) * (1 - 0.95 * weekday_weight * (triangle.lags % 7 > 0))

    final = training[-1].copy()
    reported = np.where(final < 0, np.nan, final)
    level = _level_before(reported, shares, period)
    never_falls = (triangle.before <= triangle.after).all(axis=(1, 2))
    young_table_variance = _YOUNG_TABLE_VARIANCE * (period / (triangle.lags[0] + 1)) ** 2
    share_variances, errors, floors = np.zeros((3, *shares.shape))
    # The oldest first: each count's nowcast is part of the next one's level.
    for age in reversed(range(ages)):
        count, share = reported[:, -1 - age], shares[:, age]
        share_variance = _share_variance(triangle, age, final, shares, vintage_weights, pooled)
        prior, level_variance, mean = level.step(count, share, share_variance)
        due = np.minimum(np.abs(1 - share), 1)
        prior_variance = level_variance + 1 / prior
        credibility = prior_variance / (prior_variance + due / (share * prior) + due**2 * share_variance)
        floors[:, age] = np.nan_to_num(count) * never_falls
        estimate = np.maximum(prior + credibility * (count / share - prior), floors[:, age])
        final[:, -1 - age] = np.where((share == 1) | np.isnan(count), final[:, -1 - age], estimate)

        share_variances[:, age] = _SHARE_SD_WIDENING**2 * share_variance
        prior_variance, sampling = level_variance + 1 / mean, due / (share * mean) + share_variances[:, age]
        errors[:, age] = mean * np.sqrt(
            prior_variance * sampling / (prior_variance + sampling) + young_table_variance * due**2
        )
    values = np.column_stack([vintages[-1][:, : length - ages], final[:, -ages:] / cases_a_unit])
    by_age = (1 / shares, share_variances, errors / cases_a_unit, floors / cases_a_unit)
    return Nowcast(values, *(table[:, ::-1] for table in by_age))


def _level_before(reported: Array, shares: Array, period: int) -> Level:
    """The filter, after it has taken in the last settled counts."""
    ages = shares.shape[1]
    counts = reported[:, -ages - (_HISTORY_STEPS if period == 1 else _HISTORY_DAYS) :].copy()
    settled = counts.shape[1] - ages
    counts[:, settled:] /= np.where(shares > _MIN_SHARE_FOR_THE_HISTORY, shares, np.nan)[:, ::-1]
    level = Level.starting_at(max(settled - _WARM_UP_PERIODS * period, 0), counts, period)
    for count in counts[:, level.time : settled].T:
        level.step(count, np.ones(len(count)), np.zeros(len(count)))
    return level


def _share_variance(triangle: Triangle, age: int, final: Array, shares: Array, weights: Array, pooled: bool) -> Array:
    """τ²: how far the earlier counts of this age strayed from their usual share of `final`, beyond binomial chance."""
    is_settled = (shares[:, age] == 1) & (triangle.before[:, age:] == triangle.after[:, age:]).all(axis=(1, 2))
    if is_settled.all():
        return np.zeros(len(final))
    ages_now = age + triangle.lags
    outcomes = final[:, np.maximum(final.shape[1] - 1 - ages_now, 0)]
    is_known = triangle.is_known[:, age] & (outcomes >= 0)
    expected = shares[:, age, None] * np.where(is_known, outcomes, 0) + 1e-9
    due = np.minimum(np.abs(1 - shares[:, age]), 1)
    # An outcome that is itself mostly a nowcast says little.
    maturity = np.where(ages_now < shares.shape[1], shares.take(ages_now, axis=1, mode="clip"), 1).clip(0, 1)
    weights = weights * is_known * maturity * (expected / (expected + SMALL_COUNT / 4 * due[:, None] + 1e-6)) ** 2
    total = weights.sum(axis=1)
    relative_errors = 4 * np.abs(_root(triangle.before[:, age]) / _root(expected) - 1) * (expected + 1) / expected
    spread, by_chance = (
        np.vecdot(weights, sd) / (total + 1e-300)
        for sd in (_SD_OVER_MEAN_ERROR * relative_errors, np.sqrt(due[:, None] / expected))
    )
    own = np.maximum(spread**2 - by_chance**2, 0)
    table_weight = _TABLE_WEIGHT if pooled and len(own) > 1 else 0
    variance = (total * own + (_PRIOR_SHARE_SD * due) ** 2 + table_weight * np.median(own)) / (total + 1 + table_weight)
    # The usual share is itself an estimate.
    return np.where(is_settled, 0, variance * (1 + 1 / (total + 1)))


def _root(counts: Array) -> Array:
    return (np.maximum(counts, 0) + 1) ** 0.25
