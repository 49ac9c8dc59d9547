"""What a baseline knows of time: the lengths of a week and of a year, and the usual shape of the year."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ssaflow.base.arrays import Array
from ssaflow.base.clock import Clock

_WEEKS_IN_A_MONTH = 4.35


@dataclass(frozen=True)
class Calendar:
    """`week` and `year` are in steps. Without a season, a year is endless."""

    week: float
    year: float

    @classmethod
    def of(cls, clock: Clock) -> "Calendar":
        """A step with no date counts as a week, and one of over a month as a month."""
        if not clock.is_dated:
            return cls(1.0, np.inf)
        year = clock.steps_in_a_year
        return cls(max(7 * year / 365.25, 1 / _WEEKS_IN_A_MONTH), year if year >= 4 else np.inf)

    @property
    def is_daily(self) -> bool:
        return self.week == 7

    def steps(self, weeks: float, at_least: int) -> int:
        return max(round(weeks * self.week), at_least)


_YEARS_BACK = 5
# Counts are smoothed with this standard deviation in weeks, and lifted before their logarithm is taken.
_SMOOTHING, _LIFT = 0.5, 0.3


def usual_year(counts: Array, calendar: Calendar) -> Array:
    """By how much, as a logarithm, this time of the year lay above its year's level. 0 until two years tell.

    It is the lower median over earlier years, so what happened in only one of them is not expected again.
    """
    n, length, present = counts.shape[1], round(calendar.year), ~np.isnan(counts)
    sums, weights = (
        gaussian_filter1d(values, _SMOOTHING * calendar.week, mode="constant")
        for values in (np.nan_to_num(counts), present.astype(float))
    )
    is_known = weights > 1e-3
    logs = np.where(is_known, np.log(sums / np.maximum(weights, 1e-3) + _LIFT), 0)
    # The year around a point of last year ends half a year ago, so nothing here looks ahead.
    starts = np.clip(np.arange(n) - length // 2, 0, n - length)
    totals, known = (np.cumsum(np.pad(values, ((0, 0), (1, 0))), axis=1) for values in (logs, is_known))
    levels = (totals[:, starts + length] - totals[:, starts]) / np.maximum(
        known[:, starts + length] - known[:, starts], 1
    )
    shapes = np.where(is_known, logs - levels, np.nan)

    earlier = np.full((_YEARS_BACK, *counts.shape), np.nan)
    for years in range(1, _YEARS_BACK + 1):
        lag = min(round(years * calendar.year), n)
        earlier[years - 1, :, lag:] = shapes[:, : n - lag]
    earlier.sort(axis=0)
    years_known = (~np.isnan(earlier)).sum(axis=0)
    medians = np.take_along_axis(earlier, np.maximum(years_known - 1, 0)[None] // 2, axis=0)[0]
    return np.where(years_known >= 2, medians, 0.0)
