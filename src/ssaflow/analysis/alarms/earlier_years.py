"""Robust summaries of the same time of year in earlier years.

The constants were tuned with the usual level, on the series that `analysis.alarms` names.
"""

import numpy as np
from scipy.ndimage import convolve1d, gaussian_filter1d

from ssaflow.analysis.calendar import Calendar
from ssaflow.base.arrays import Array, Mask

YEARS_BACK = 5
# A series with fewer earlier years than this is young, and has no usual level.
MIN_YEARS = 2
_SMOOTHING_SD_WEEKS = 0.5
# Added before a logarithm is taken.
_PSEUDO_COUNT = 0.3


def quantile_of_earlier_years(values: Array, calendar: Calendar, level: float = 0.5, start: int = 0) -> Array:
    """Take a quantile over the same time of up to five earlier years.

    It is rounded down to one of the years' values, so what happened in only one of two years does not raise it.

    Parameters
    ----------
    values : ndarray of shape (series, time)
        Any values, with NaN at gaps.
    calendar : Calendar
        The length of a week and of a year, in steps.
    level : float
        The quantile's probability.
    start : int
        The first time to give it for.

    Returns
    -------
    ndarray of shape (series, time − start)
        The quantiles. They are NaN until two years are known.
    """
    times = np.arange(start, values.shape[1])
    lags = np.round(np.arange(1, YEARS_BACK + 1) * calendar.year).astype(int)[:, None]
    earlier = np.sort(np.where(times >= lags, values[:, np.maximum(times - lags, 0)], np.nan), axis=1)
    years_known = (~np.isnan(earlier)).sum(axis=1, keepdims=True)
    chosen = np.take_along_axis(earlier, (level * np.maximum(years_known - 1, 0)).astype(int), axis=1)
    return np.where(years_known >= MIN_YEARS, chosen, np.nan)[:, 0]


def seasonal_profile(counts: Array, calendar: Calendar) -> Array:
    """Estimate the season as the lower median, over earlier years, of log(smoothed count) − its yearly mean.

    Parameters
    ----------
    counts : ndarray of shape (series, time)
        The counts, with NaN at gaps.
    calendar : Calendar
        The length of a week and of a year, in steps.

    Returns
    -------
    ndarray of shape (series, time)
        The seasonal offset of log μ. It is 0 until two years are known.
    """
    n, length, present = counts.shape[1], round(calendar.year), ~np.isnan(counts)
    sums, weights = (
        gaussian_filter1d(values, _SMOOTHING_SD_WEEKS * calendar.week, mode="constant")
        for values in (np.nan_to_num(counts), present.astype(float))
    )
    is_known = weights > 1e-3
    logs = np.where(is_known, np.log(sums / np.maximum(weights, 1e-3) + _PSEUDO_COUNT), 0)
    # The year around a point of last year ends half a year ago, so nothing here looks ahead.
    starts = np.clip(np.arange(n) - length // 2, 0, n - length)
    totals, known = (np.cumsum(np.pad(values, ((0, 0), (1, 0))), axis=1) for values in (logs, is_known))
    levels = (totals[:, starts + length] - totals[:, starts]) / np.maximum(
        known[:, starts + length] - known[:, starts], 1
    )
    return np.nan_to_num(quantile_of_earlier_years(np.where(is_known, logs - levels, np.nan), calendar))


# A disease has vanished where it has under this share of the median of earlier years.
_VANISHED_SHARE = 1 / 3
# With fewer cases in half a year, such a fall may be chance.
_MIN_CASES = 20


def has_vanished(counts: Array, calendar: Calendar) -> Mask:
    """Find the half years with a small share of their usual cases, as in a lockdown.

    This looks a quarter of a year ahead. Its caller fits only to times that lie at least half a year back.

    Parameters
    ----------
    counts : ndarray of shape (series, time)
        The counts, with NaN at gaps.
    calendar : Calendar
        The length of a week and of a year, in steps.

    Returns
    -------
    ndarray of bool, shape (series, time)
        Whether the half year around each count is one of them.
    """
    window = np.ones(2 * int(calendar.year / 4) + 1)
    sums, known = (convolve1d(part, window, mode="constant") for part in (np.nan_to_num(counts), 1.0 * (counts >= 0)))
    means = np.where(known > 0, sums / np.maximum(known, 1), np.nan)
    usual = quantile_of_earlier_years(means, calendar)
    return (means < _VANISHED_SHARE * usual) & (usual * known > _MIN_CASES)
