"""The cycles that the calendar sets. They are seldom sines, so each comes with harmonics that belong to it."""

import numpy as np

from ssaflow.base.arrays import Array, moving_mean
from ssaflow.base.clock import Clock

_DAYS = (365.25, 7, 1)
HIGHEST_HARMONIC = 13


def calendar_periods(clock: Clock) -> list[float]:
    """Return a year, a week and a day, in steps; or nothing if the clock has no dates.

    Parameters
    ----------
    clock : Clock
        The series' time axis.
    """
    return [] if np.isinf(clock.steps_in_a_year) else [clock.steps_in_a_year * days / _DAYS[0] for days in _DAYS]


def fundamentals(periods: list[float], clock: Clock, n: int) -> list[float]:
    """Map each period to the year, week or day among them that it is a harmonic of, or else to itself.

    Parameters
    ----------
    periods : list[float]
        The periods, in steps.
    clock : Clock
        The series' time axis.
    n : int
        The length of the series.
    """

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


# A series needs this many years to show a season.
_MIN_YEARS = 2.9
# The other years must explain this share of the variance of each year's monthly means.
_MIN_EXPLAINED_SHARE = 0.3


def annual_periods(x: Array, clock: Clock) -> list[float]:
    """Return the year and its harmonics if the series repeats from year to year, and else nothing.

    Three years are too few for a sharp spectral peak. So each month's detrended mean is predicted by the same month of
    the other years, and the cross-validated R² decides.

    Parameters
    ----------
    x : ndarray of shape (n,)
        The series, with no gaps.
    clock : Clock
        The series' time axis.
    """
    year, n = clock.steps_in_a_year, len(x)
    if not 4 <= year <= n / _MIN_YEARS or not np.ptp(x):
        return []
    length, parts = round(year), min(round(year), 12)
    levels = moving_mean(x / np.abs(x).max(), length)
    # A mirrored end would mirror the season too.
    inner = np.clip(np.arange(n), length // 2, n - 1 - length // 2)
    months = (np.arange(n) / year * parts + 1e-9).astype(int)
    monthly_means = np.bincount(months, x / np.abs(x).max() - levels[inner]) / np.bincount(months)
    of_year = np.arange(len(monthly_means)) % parts
    others = (np.bincount(of_year, monthly_means)[of_year] - monthly_means) / (np.bincount(of_year)[of_year] - 1)
    if np.sum((monthly_means - others) ** 2) > (1 - _MIN_EXPLAINED_SHARE) * np.sum(monthly_means**2):
        return []
    return [year / k for k in range(1, min(length // 2, HIGHEST_HARMONIC) + 1)]
