"""The reporting delay: which share of a final count is in at each age, by a chain ladder on recent vintages.

A count's age d is the number of steps between its period and the newest period of its vintage. The constants were
tuned on the data that `analysis.reporting` names.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ssaflow.base.arrays import Array, Indices, Mask

_DAYS_A_WEEK = 7
# The candidate half-lives of a vintage's weight, in vintages. A short one follows a delay that is changing.
_HALF_LIVES = (2, 8)
_DAILY_HALF_LIVES = (2, 5, 14)
_SAME_WEEKDAY_HALF_LIFE_WEEKS = 3
# The ladder from week to week needs more earlier vintages of today's weekday than this.
_MIN_SAME_WEEKDAY_VINTAGES = 3
# Such a vintage counts only if its last two weeks have this many cases.
_MIN_INFORMATIVE_CASES = 10
# Candidates are judged by their errors in recent vintages, and weighted by this power of the inverse error.
_ERROR_HALF_LIFE_VINTAGES = 13
_ERROR_POWER = 20
# The errors of larger counts are taken as relative, so that one peak does not decide.
_LARGE_COUNT = 400
# A count of this size weighs half as much as a large one.
SMALL_COUNT = 40
# For a series of very small counts, the whole table's share weighs as much as this many vintages of large counts.
_TABLE_WEIGHT = 2
# The ratio from the naive delay distribution weighs as much as this many vintages.
_NAIVE_RATIO_WEIGHT = 1.5
# This fraction of the weight is trimmed at either end, since a table is sometimes redone as a whole.
_TRIMMED_FRACTION = 0.25
# A ratio within this many binomial standard deviations of the trimmed mean counts in full.
_WINSORIZING_SDS = 2
_MIN_SHARE = 1e-3
# A share can pass 1 where counts are revised downwards.
_MAX_SHARE = 20


@dataclass(frozen=True, eq=False)
class Triangle:
    """Each earlier vintage's newest counts, as they were `before` and `after` the next vintage.

    These and `is_known` have the shape (series, age, vintage). `lags` are the steps from each earlier vintage's end to
    today's.
    """

    before: Array
    after: Array
    is_known: Mask
    lags: Indices

    @classmethod
    def of(cls, vintages: Sequence[Array], ages: int) -> "Triangle":
        """Build the reporting triangle from a table's vintages.

        Parameters
        ----------
        vintages : Sequence[Array]
            Arrays of the shape (series, time), each longer than the one before.
        ages : int
            The number of newest counts to take from each.
        """
        pairs = np.full((2, len(vintages[-1]), ages, len(vintages) - 1), np.nan)
        lengths = np.array([table.shape[1] for table in vintages])
        for number, length in enumerate(lengths[:-1]):
            for side in (0, 1):
                pairs[side, :, :length, number] = vintages[number + side][:, max(length - ages, 0) : length][:, ::-1]
        is_known = (pairs[0] >= 0) & (pairs[1] >= 0)
        before, after = np.where(is_known, pairs, 0)
        return cls(before, after, is_known, lengths[-1] - lengths[:-1])

    @property
    def gaps(self) -> Indices:
        """By how many steps the counts aged until the next vintage."""
        return -np.diff(self.lags, append=0)

    def summed(self) -> "Triangle":
        """Of the sum of all series."""
        before, after = (counts.sum(axis=0, keepdims=True) for counts in (self.before, self.after))
        return Triangle(before, after, self.is_known.sum(axis=0, keepdims=True) > 0, self.lags)


def reported_shares(vintages: Sequence[Array], triangle: Triangle, is_daily: bool, pooled: bool) -> tuple[Array, Array]:
    """Estimate the share p_d of a final count that is in at each age d, by a chain ladder.

        p_d = robust weighted mean over vintages k of  p_(d + gap_k) · before_(d, k) / after_(d, k)

    The weights halve as vintages age. Daily reports may depend on the weekday, so a second ladder climbs from week to
    week. Half-lives and ladders are mixed by how well each has predicted the latest vintages.

    Parameters
    ----------
    vintages : Sequence[Array]
        Arrays of the shape (series, time), each longer than the one before.
    triangle : Triangle
        Their reporting triangle.
    is_daily : bool
        Whether the counts are daily.
    pooled : bool
        Whether the series of a pool learn from each other.

    Returns
    -------
    shares : ndarray of shape (series, ages)
        p.
    weekday_weight : ndarray of shape (series or 1, 1)
        The weight of the second ladder.

    References
    ----------
    Mack (1993).
    """
    same_weekday = [table for table in vintages if (vintages[-1].shape[1] - table.shape[1]) % _DAYS_A_WEEK == 0]
    has_weekdays = is_daily and _MIN_SAME_WEEKDAY_VINTAGES < len(same_weekday) < len(vintages)
    kernels = _kernels(triangle.lags, is_daily, has_weekdays)
    losses = _losses(triangle.summed() if pooled else triangle, kernels)
    if has_weekdays:
        # The quiet weeks before an outbreak say nothing of its weekdays.
        cases = np.array([np.nansum(table[:, -2 * _DAYS_A_WEEK :], axis=1) for table in same_weekday])
        informative = ((cases.sum(axis=1, keepdims=True) if pooled else cases) >= _MIN_INFORMATIVE_CASES).sum(axis=0)
        losses[informative <= _MIN_SAME_WEEKDAY_VINTAGES, -1] = np.inf
    mix = (losses.min(axis=1, keepdims=True) / losses) ** _ERROR_POWER
    mix /= mix.sum(axis=1, keepdims=True)
    if not has_weekdays:
        return _pooled_ladder(triangle, mix @ kernels[:, -1], pooled), np.zeros((1, 1))
    weekday_weight = mix[:, -1:]
    daily = _pooled_ladder(triangle, mix[:, :-1] @ kernels[:-1, -1] / (1 - weekday_weight + 1e-12), pooled)
    weeks = Triangle.of(same_weekday, triangle.before.shape[1])
    weekly = _pooled_ladder(weeks, recency(len(weeks.lags), _SAME_WEEKDAY_HALF_LIFE_WEEKS)[None], pooled)
    return daily ** (1 - weekday_weight) * weekly**weekday_weight, weekday_weight


def recency(count: int, half_life: float) -> Array:
    """Return exponentially rising weights that end in 1.

    Parameters
    ----------
    count : int
        The number of weights.
    half_life : float
        A weight is half of the one this many places later.
    """
    return 0.5 ** (np.arange(count)[::-1] / half_life)


def _kernels(lags: Indices, is_daily: bool, has_weekdays: bool) -> Array:
    """By candidate, vintage to predict (today's last) and earlier vintage: the weight of the earlier one."""
    distances = np.arange(len(lags) + 1)[:, None] - np.arange(len(lags)) - 1
    is_earlier, distances = distances >= 0, distances.clip(0)
    kernels = [0.5 ** (distances / half_life) for half_life in (_DAILY_HALF_LIVES if is_daily else _HALF_LIVES)]
    if has_weekdays:
        is_same = (np.append(lags, 0)[:, None] - lags) % _DAYS_A_WEEK == 0
        kernels.append(np.where(is_same, 1, 0.01) * 0.5 ** (distances / _DAYS_A_WEEK / _SAME_WEEKDAY_HALF_LIFE_WEEKS))
    return is_earlier * np.array(kernels)


def _losses(triangle: Triangle, kernels: Array) -> Array:
    """Of the shape (series, candidate). Each candidate predicts each vintage's ratios from those before it."""
    before, after = triangle.before[:, None], triangle.after[:, None]
    weights = kernels[:, :-1].transpose(0, 2, 1)
    predicted = after * (before @ weights + 0.5) / (after @ weights + 0.5)
    # The root of a Poisson count has a constant variance.
    errors = np.abs(np.sqrt(predicted + 3 / 8) - np.sqrt(before + 3 / 8)) / np.sqrt(1 + after / _LARGE_COUNT)
    return errors.sum(axis=2) @ recency(len(triangle.lags), _ERROR_HALF_LIFE_VINTAGES) + 1e-9


def _pooled_ladder(triangle: Triangle, weights: Array, pooled: bool) -> Array:
    has_others = pooled and len(triangle.before) > 1
    return _ladder(triangle, weights, _ladder(triangle.summed(), weights, None) if has_others else None)


def _ladder(triangle: Triangle, vintage_weights: Array, table_shares: Array | None) -> Array:
    """Besides the vintages, the mean takes in the ratio of `_naive_ratios` and the whole table's share."""
    series, ages, _ = triangle.before.shape
    gaps = triangle.gaps
    usual_gap = int(np.quantile(gaps, 0.5, method="lower"))
    naive_ratios = _naive_ratios(triangle, vintage_weights * (gaps == usual_gap), usual_gap)
    shares = np.ones((series, ages + gaps.max()))
    cases = np.vecdot(triangle.after.max(axis=1), vintage_weights)
    has_changed = (triangle.before != triangle.after).any(axis=(0, 2))
    for age in reversed(range(np.flatnonzero(has_changed).max(initial=-1) + 1)):
        counts = triangle.after[:, age]
        ratios = np.divide(triangle.before[:, age], counts, out=np.ones(counts.shape), where=counts > 0)
        weights = vintage_weights * counts / (counts + SMALL_COUNT)
        own_weight = weights.sum(axis=1) / (vintage_weights.sum(axis=1) + 1e-300)
        estimates = [ratios * shares[:, age + gaps], naive_ratios[:, age] * shares[:, age + usual_gap]]
        all_weights, sizes = (
            [weights, _NAIVE_RATIO_WEIGHT * (cases + 1e-3) / (cases + SMALL_COUNT)],
            [counts, np.ones(series)],
        )
        if table_shares is not None:
            estimates.append(np.full(series, table_shares[0, age]))
            all_weights.append(_TABLE_WEIGHT * (1 - own_weight))
            sizes.append(np.full(series, np.inf))
        mean = _robust_share(*map(np.column_stack, (estimates, all_weights, sizes)))
        shares[:, age] = mean.round(12).clip(_MIN_SHARE, _MAX_SHARE)
    return shares[:, :ages]


def _naive_ratios(triangle: Triangle, weights: Array, gap: int) -> Array:
    """p_d / p_(d + gap) from the delays of recently reported cases, with no correction for right truncation.

    When a backlog is cleared, the counts of all ages jump at once, and a ladder multiplies those jumps. These ratios
    do not, which steadies a ladder that has few vintages.
    """
    ages = triangle.before.shape[1]
    gained = np.vecdot(np.maximum(triangle.after - triangle.before, 0), weights[:, None])
    arrived = np.column_stack([np.vecdot(triangle.before[:, :gap], weights[:, None]) + 1e-3, gained])
    first = arrived.shape[1] - ages
    for phase in range(first):
        arrived[:, phase::first] = arrived[:, phase::first].cumsum(axis=1)
    return arrived[:, :ages] / arrived[:, first:]


def _robust_share(shares: Array, weights: Array, counts: Array) -> Array:
    """Along rows: a trimmed mean for large counts, and a plain one for small counts, whose shares are skewed."""
    order = np.argsort(shares, axis=1)
    totals = np.cumsum(np.take_along_axis(weights, order, 1), axis=1)
    kept = np.diff(
        np.clip(totals / totals[:, -1:], _TRIMMED_FRACTION, 1 - _TRIMMED_FRACTION), prepend=_TRIMMED_FRACTION
    )
    centre = np.vecdot(kept, np.take_along_axis(shares, order, 1))[:, None] / (1 - 2 * _TRIMMED_FRACTION)
    limit = _WINSORIZING_SDS * np.sqrt((np.abs(centre * (1 - centre)) + 1 / (counts + 1)) / (counts + 1))
    return centre[:, 0] + np.vecdot(weights, np.clip(shares - centre, -limit, limit)) / totals[:, -1]
