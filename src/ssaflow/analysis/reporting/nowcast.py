"""The nowcast: what the newest values of a table will come to, from what values of their age gained before.

    nowcast + 1 = f_d · (reported + 1),    log f_d = weighted trimmed mean of log[(today + 1) / (then + 1)]

The mean is over earlier vintages' values of the age d. These are the development factors of a chain ladder.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from ssaflow.base.arrays import Array

# Older values are taken for settled.
_UNSETTLED_STEPS = 8
_UNSETTLED_DAYS = 28
_MOST_TRAINING_VINTAGES = 26
_HALF_LIFE_VINTAGES = 6
# A count of this size weighs half as much as a large one.
_SMALL_COUNT = 20
# The table's gain counts as this many of a series' own.
_TABLE_WEIGHT = 2
# This share of the gains is passed over at either end, since a table is sometimes redone as a whole.
_TRIMMED = 0.25
# A first report with less than this part of its cases says too little of them.
_LARGEST_FACTOR = 20
# Recent values have not had all their revisions, so their errors look smaller than they will be.
_WIDENING = 1.4
# Revisions have heavy tails, and are taken to follow Student's t.
_DEGREES_OF_FREEDOM = 3
_MEAN_ABSOLUTE_T = 1.103
# A normal variable's standard deviation, over its mean absolute deviation.
_SD_OVER_MEAN_ERROR = 1.253


@dataclass(frozen=True, eq=False)
class Nowcast:
    """`values` has the shape (series, time). Its last columns were raised by `factors`, of the shape (series, ages).

    `errors` are the mean absolute errors of their fourth roots.
    """

    values: Array
    factors: Array
    errors: Array

    @classmethod
    def as_reported(cls, table: Array) -> "Nowcast":
        return cls(table, table[:, :0], table[:, :0])

    @property
    def first_corrected(self) -> int:
        """The column of `values` at which `factors` and `errors` begin."""
        return self.values.shape[1] - self.errors.shape[1]

    def relative_errors(self, row: int) -> Array:
        """The standard deviation of each corrected value of this series, as a share of it."""
        corrected = self.values[row, self.first_corrected :]
        return 4 * _SD_OVER_MEAN_ERROR * self.errors[row] / _root(np.nan_to_num(corrected))

    def quantiles(self, row: int, end: int, levels: Array) -> Array:
        """A row for each corrected value of this series before the position `end`."""
        values = self.values[row, self.first_corrected : end, None]
        multiples = stdtrit(_DEGREES_OF_FREEDOM, levels).round(12) / _MEAN_ABSOLUTE_T
        spread = np.maximum(_root(values) + self.errors[row, : len(values), None] * multiples, 1) ** 4
        # Added as a difference, so that rounding cannot move a settled value.
        return np.where(values < 0, values, np.maximum(values + (spread - _root(values) ** 4), 0))


def nowcast_of(vintages: Sequence[Array], is_daily: bool, pooled: bool) -> Nowcast:
    """Of the last vintage of a table of counts. Each is longer than the one before, and has a row for each series."""
    training, values = _training_vintages(vintages, is_daily), vintages[-1].copy()
    if not training:
        return Nowcast.as_reported(values)
    lengths = np.array([table.shape[1] for table in training])
    depth = min(_UNSETTLED_DAYS if is_daily else _UNSETTLED_STEPS, lengths.max())
    factors, errors = np.zeros((2, len(values), depth))
    tails = np.full((len(values), depth, len(training)), np.nan)
    for number, table in enumerate(training):
        tails[:, -table.shape[1] :, number] = table[:, -depth:]
    # The oldest first: what a younger value has come to may itself need its correction.
    for column in range(-depth, 0):
        since = values[:, np.maximum(lengths + column, 0)]
        factors[:, column], errors[:, column] = _gains(tails[:, column], since, pooled)
        values[:, column] = _raised(values[:, column], factors[:, column])
    return Nowcast(values, factors, errors)


def _training_vintages(vintages: Sequence[Array], is_daily: bool) -> Sequence[Array]:
    """In daily data, the delay depends on the day of the week."""
    *earlier, latest = vintages
    same_weekday = [table for table in earlier if (latest.shape[1] - table.shape[1]) % 7 == 0]
    return (same_weekday if is_daily and len(same_weekday) >= 3 else earlier)[-_MOST_TRAINING_VINTAGES:]


def _gains(first: Array, since: Array, pooled: bool) -> tuple[Array, Array]:
    """Each series' factor and its error, from what earlier values of one age were at `first` and are `since`."""
    is_known = (first >= 0) & (since >= 0)
    first, since = np.where(is_known, first, 0), np.where(is_known, since, 0)
    recency = is_known * 0.5 ** (np.arange(first.shape[1])[::-1] / _HALF_LIFE_VINTAGES)
    weights = recency * (since + 1) / (since + 1 + _SMALL_COUNT)
    gains = np.log(np.clip((since + 1) / (first + 1), 1 / _LARGEST_FACTOR, _LARGEST_FACTOR))
    table_weight = _TABLE_WEIGHT if pooled and len(first) > 1 else 0
    if table_weight:
        in_common = np.full(len(first), _trimmed_mean(gains.ravel(), weights.ravel()))
        gains = np.column_stack([gains, in_common])
        weights = np.column_stack([weights, np.full(len(first), table_weight)])
    factors = np.exp(_trimmed_mean(gains, weights))

    misses = (recency * np.abs(_root(since) - _root(_raised(first, factors[:, None])))).sum(axis=1)
    counts = recency.sum(axis=1)
    misses += table_weight * np.median(misses / np.maximum(counts, 1))
    # Less one, since a factor fits the gains that it came from better than the next.
    return factors, _WIDENING * misses / np.maximum(counts + table_weight - 1, 0.5)


def _raised(counts: Array, factors: Array) -> Array:
    """One is added meanwhile, since a first report of none can grow too. A negative count is a correction."""
    return np.where(counts < 0, counts, np.maximum(counts * factors + (factors - 1), 0))


def _root(counts: Array) -> Array:
    return (np.maximum(counts, 0) + 1) ** 0.25


def _trimmed_mean(values: Array, weights: Array) -> Array:
    """Along the last axis; 0 where nothing has weight."""
    order = np.argsort(values, axis=-1)
    totals = np.cumsum(np.take_along_axis(weights, order, -1), axis=-1)
    shares = np.clip(totals / (totals[..., -1:] + 1e-300), _TRIMMED, 1 - _TRIMMED)
    return np.vecdot(np.diff(shares, prepend=_TRIMMED), np.take_along_axis(values, order, -1)) / (1 - 2 * _TRIMMED)
