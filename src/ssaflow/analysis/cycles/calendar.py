"""The cycles that the calendar sets. They are seldom sines, so each comes with harmonics that belong to it."""

import numpy as np

from ssaflow.base.arrays import Array, moving_mean
from ssaflow.base.clock import Clock

_DAYS = (365.25, 7, 1)
HIGHEST_HARMONIC = 13


def calendar_periods(clock: Clock) -> list[float]:
    """A year, a week and a day, in steps; none if the clock knows no dates."""
    return [] if np.isinf(clock.steps_in_a_year) else [clock.steps_in_a_year * days / _DAYS[0] for days in _DAYS]


def fundamentals(periods: list[float], clock: Clock, n: int) -> list[float]:
    """For each period, the year, week or day among them that it is a harmonic of; or else itself."""

    def is_near(period: float, harmonic: float) -> bool:
        return abs(1 / period - 1 / harmonic) * n < 1

    owners = list(periods)
    # The shortest comes last and has the last word, since a week is close to a year's 52nd harmonic.
    for length in calendar_periods(clock):
        for own in [period for period in periods if is_near(period, length)][:1]:
            for at, period in enumerate(periods):
                if 1 <= (k := round(length / period)) <= HIGHEST_HARMONIC and is_near(period, length / k):
                    owners[at] = own
    return owners


# A series has a season if it has so many years, and the other years explain this share of each one's course.
_FEWEST_YEARS, _EXPLAINED = 2.9, 0.3


def annual_periods(x: Array, clock: Clock) -> list[float]:
    """The year and its harmonics, if the series repeats from year to year. Three years are too few for a sharp peak."""
    year, n = clock.steps_in_a_year, len(x)
    if not 4 <= year <= n / _FEWEST_YEARS or not np.ptp(x):
        return []
    length, parts = round(year), min(round(year), 12)
    levels = moving_mean(x / np.abs(x).max(), length)
    # A mirrored end would mirror the season too.
    inner = np.clip(np.arange(n), length // 2, n - 1 - length // 2)
    months = (np.arange(n) / year * parts + 1e-9).astype(int)
    courses = np.bincount(months, x / np.abs(x).max() - levels[inner]) / np.bincount(months)
    of_year = np.arange(len(courses)) % parts
    others = (np.bincount(of_year, courses)[of_year] - courses) / (np.bincount(of_year)[of_year] - 1)
    if np.sum((courses - others) ** 2) > (1 - _EXPLAINED) * np.sum(courses**2):
        return []
    return [year / k for k in range(1, min(length // 2, HIGHEST_HARMONIC) + 1)]
