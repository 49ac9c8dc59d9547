"""The usual level for the time of year: Serfling regression on earlier years, without their epidemics.

Arrays have the shape (series, time). The constants were tuned on the series that `analysis.alarms` names.
"""

import numpy as np
from scipy.ndimage import maximum_filter1d

from ssaflow.analysis.alarms.earlier_years import MIN_YEARS, YEARS_BACK, has_vanished, quantile_of_earlier_years
from ssaflow.analysis.alarms.negative_binomial import stabilised_residual
from ssaflow.analysis.alarms.serfling import SerflingModel, fit_serfling
from ssaflow.analysis.calendar import Calendar
from ssaflow.base.arrays import Array, Mask, row_sums

_REFIT_YEARS = 0.5
# The fit ends this long before the first count that it judges, so that a running epidemic stays out of it.
_GUARD_YEARS = 0.5
_SHORTEST_FIT_YEARS = 1.5
_MIN_COUNTS = 6
# A count that lay this many standard deviations above the usual level of its own time was part of an epidemic.
_EPIDEMIC_RESIDUAL = 3.0
_MAX_HARMONICS = 8
# Serfling's single harmonic is kept, unless more of them shrink the absolute residuals to this share.
_SHARP_MISFIT_SHARE = 0.8
# Their slow fit is tried only where they could explain this share of the single one's squared residuals.
_SCREENING_SHARE = 0.15
# With fewer counts than this, they would fit the noise.
_COUNTS_PER_TERM = 2.5


def usual_level(counts: Array, calendar: Calendar) -> tuple[Array, Array]:
    """Predict each count from earlier years alone, by the regression in `serfling`, refitted every half year.

    Parameters
    ----------
    counts : ndarray of shape (series, time)
        The counts, with NaN at gaps.
    calendar : Calendar
        The length of a week and of a year, in steps.

    Returns
    -------
    means, dispersions : ndarray of shape (series, time)
        μ and φ of a negative binomial distribution. Both are NaN in the first two years.

    References
    ----------
    Serfling (1963).
    """
    n, year = counts.shape[1], calendar.year
    means, dispersions = np.full((2, *counts.shape), np.nan)
    if n <= MIN_YEARS * year:
        return means, dispersions
    is_usable = ~np.isnan(counts) & ~has_vanished(counts, calendar)
    counts, stride = np.nan_to_num(counts), round(_REFIT_YEARS * year)
    for start in range(round(MIN_YEARS * year), n, stride):
        stop = max(start - round(_GUARD_YEARS * year), round(_SHORTEST_FIT_YEARS * year))
        past, ahead = slice(max(stop - round(YEARS_BACK * year), 0), stop), slice(start, start + stride)
        y = counts[:, past]
        used = _without_epidemics(y, is_usable[:, past], means[:, past], dispersions[:, past])
        # A whole stride is predicted even at the series' end, so that no digit depends on its length.
        fitted, predicted = _predict(y, used, past, ahead, calendar)
        predicted = _with_yearly_peaks(
            np.where(is_usable[:, past], y, np.nan), fitted, predicted, start - stop, calendar
        )
        predicted = np.where(row_sums(used) >= _MIN_COUNTS, predicted, np.nan)
        means[:, ahead], dispersions[:, ahead] = predicted[..., : n - start]
    return means, dispersions


def _predict(y: Array, used: Mask, past: slice, ahead: slice, calendar: Calendar) -> tuple[Array, Array]:
    """The fitted means; and the means and dispersions ahead. From one harmonic, or many where the season is sharp."""
    smooth = fit_serfling(SerflingModel(calendar, 1, past.stop), past, y, used)
    predicted = smooth.predict(ahead)
    model = SerflingModel(calendar, min(_MAX_HARMONICS, int((calendar.year - 1) // 2)), past.stop)
    residuals = used * np.clip(stabilised_residual(y, smooth.means, smooth.dispersion), -3, 3)
    projections = (residuals[:, None] @ model.design(past)[:, 2 : 2 + 2 * model.harmonics])[:, 0]
    could_help = 2 * row_sums(projections**2) > _SCREENING_SHARE * row_sums(used) * row_sums(residuals**2)
    at = np.flatnonzero(could_help & (row_sums(used) >= _COUNTS_PER_TERM * len(model.prior_precision)))
    sharp = fit_serfling(model, past, y[at], used[at])
    misfit, smooth_misfit = (
        row_sums(used[at] * np.abs(stabilised_residual(y[at], means, sharp.dispersion)))
        for means in (sharp.means, smooth.means[at])
    )
    is_sharp, fitted = misfit < _SHARP_MISFIT_SHARE * smooth_misfit, smooth.means.copy()
    fitted[at] = np.where(is_sharp, sharp.means, fitted[at])
    predicted[:, at] = np.where(is_sharp, sharp.predict(ahead), predicted[:, at])
    return fitted, predicted


# A peak is yearly if this quantile of the earlier years' residuals is still high.
_YEARLY_PEAK_QUANTILE = 1 / 3
# In standard deviations: how high it must be.
_YEARLY_PEAK_RESIDUAL = 1.5
# Its height and its week vary, so this share of its logarithm is added as a standard deviation, and a week around.
_YEARLY_PEAK_SD = 0.3


def _with_yearly_peaks(y: Array, fitted: Array, predicted: Array, gap: int, calendar: Calendar) -> Array:
    """A peak too narrow for the harmonics looks like an epidemic. One that came nearly every year is put back."""
    means, dispersions = predicted

    def of_earlier_years(values: Array, level: float) -> Array:
        padded = np.pad(values, ((0, 0), (0, gap + means.shape[1])), constant_values=np.nan)
        return quantile_of_earlier_years(padded, calendar, level, start=values.shape[1] + gap)

    residuals = stabilised_residual(y, fitted, np.median(dispersions, axis=1, keepdims=True))
    is_peak = of_earlier_years(residuals, _YEARLY_PEAK_QUANTILE) > _YEARLY_PEAK_RESIDUAL
    heights = np.log(np.where(is_peak, of_earlier_years((y + 0.5) / (fitted + 0.5), 0.5), 1))
    around = maximum_filter1d(heights, 2 * calendar.steps(1, 1) + 1)
    return np.array([means * np.exp(heights), dispersions + (_YEARLY_PEAK_SD * around) ** 2])


def _without_epidemics(y: Array, is_usable: Mask, means: Array, dispersions: Array) -> Mask:
    """What has filled half of the years is no epidemic any more, but the usual level."""
    was_epidemic = is_usable & (stabilised_residual(y, means, dispersions) > _EPIDEMIC_RESIDUAL)
    return is_usable & ~(was_epidemic & (2 * row_sums(was_epidemic) < row_sums(is_usable)))
