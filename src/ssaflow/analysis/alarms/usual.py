"""The usual level for the time of year: Serfling regression on earlier years, without their epidemics.

    log μ_t = a + b·t + Σ_k [c_k cos(2πkt) + s_k sin(2πkt)] + weekday(t),    Var y_t = μ_t + φμ_t²

Here t is in years (Serfling 1963). Past epidemics are weighted down by their residuals (Farrington et al. 1996;
Noufaily et al. 2013). Arrays have the shape (series, time), or (series, 1) for what a series has once. The constants
were chosen on the series that docs/benchmarks.md marks as tuning, and on simulated counts.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d

from ssaflow.analysis.alarms.earlier_years import YEARS_BACK, has_vanished, quantile_of_earlier_years
from ssaflow.analysis.alarms.negative_binomial import stabilised_residual
from ssaflow.analysis.calendar import Calendar
from ssaflow.base.arrays import Array, Mask

_FIRST_YEAR = 2
_REFIT_YEARS = 0.5
# The fit ends this long before the first count that it judges, so that a running epidemic stays out of it.
_GUARD_YEARS = 0.5
_SHORTEST_FIT_YEARS = 1.5
_FEWEST_COUNTS = 6
# A count that lay this many standard deviations above the usual level of its own time was part of an epidemic.
_EPIDEMIC_RESIDUAL = 3.0
_MOST_HARMONICS = 8
# Serfling's single harmonic is kept, unless more of them shrink the absolute residuals to this share.
_SHARP_MISFIT_SHARE = 0.8
# Their slow fit is tried only where they could explain this share of the single one's squared residuals.
_SCREENING_SHARE = 0.15
# With fewer counts than this, they would fit the noise.
_COUNTS_PER_TERM = 2.5


def usual_level(counts: Array, calendar: Calendar) -> tuple[Array, Array]:
    """The mean and the dispersion of each count, given earlier years alone. NaN in the first two years."""
    n, year = counts.shape[1], calendar.year
    means, dispersions = np.full((2, *counts.shape), np.nan)
    if n <= _FIRST_YEAR * year:
        return means, dispersions
    is_usable = ~np.isnan(counts) & ~has_vanished(counts, calendar)
    counts, stride = np.nan_to_num(counts), round(_REFIT_YEARS * year)
    for start in range(round(_FIRST_YEAR * year), n, stride):
        stop = max(start - round(_GUARD_YEARS * year), round(_SHORTEST_FIT_YEARS * year))
        past, ahead = slice(max(stop - round(YEARS_BACK * year), 0), stop), slice(start, start + stride)
        y = counts[:, past]
        used = _without_epidemics(y, is_usable[:, past], means[:, past], dispersions[:, past])
        # A whole stride is predicted even at the series' end, so that no digit depends on its length.
        fitted, predicted = _predict(y, used, past, ahead, calendar)
        predicted = _with_yearly_peaks(
            np.where(is_usable[:, past], y, np.nan), fitted, predicted, start - stop, calendar
        )
        predicted = np.where(_sum(used) >= _FEWEST_COUNTS, predicted, np.nan)
        means[:, ahead], dispersions[:, ahead] = predicted[..., : n - start]
    return means, dispersions


def _predict(y: Array, used: Mask, past: slice, ahead: slice, calendar: Calendar) -> tuple[Array, Array]:
    """The fitted means; and the means and dispersions ahead. From one harmonic, or many where the season is sharp."""
    smooth = _fit(_Model(calendar, 1, past.stop), past, y, used)
    predicted = smooth.predict(ahead)
    model = _Model(calendar, min(_MOST_HARMONICS, int((calendar.year - 1) // 2)), past.stop)
    residuals = used * np.clip(stabilised_residual(y, smooth.means, smooth.dispersion), -3, 3)
    projections = (residuals[:, None] @ model.design(past)[:, 2 : 2 + 2 * model.harmonics])[:, 0]
    could_help = 2 * _sum(projections**2) > _SCREENING_SHARE * _sum(used) * _sum(residuals**2)
    at = np.flatnonzero(could_help & (_sum(used) >= _COUNTS_PER_TERM * len(model.prior_precision)))
    sharp = _fit(model, past, y[at], used[at])
    misfit, smooth_misfit = (
        _sum(used[at] * np.abs(stabilised_residual(y[at], means, sharp.dispersion)))
        for means in (sharp.means, smooth.means[at])
    )
    is_sharp, fitted = misfit < _SHARP_MISFIT_SHARE * smooth_misfit, smooth.means.copy()
    fitted[at] = np.where(is_sharp, sharp.means, fitted[at])
    predicted[:, at] = np.where(is_sharp, sharp.predict(ahead), predicted[:, at])
    return fitted, predicted


# A peak is yearly if the lower third of the earlier years still lay this many standard deviations above the fit.
_YEARLY_PEAK_LEVEL, _YEARLY_PEAK_RESIDUAL = 1 / 3, 1.5
# Its height and its week vary, so this share of its logarithm is added as a standard deviation, and a week around.
_YEARLY_PEAK_SD = 0.3


def _with_yearly_peaks(y: Array, fitted: Array, predicted: Array, gap: int, calendar: Calendar) -> Array:
    """A peak too narrow for the harmonics looks like an epidemic. One that came nearly every year is put back."""
    means, dispersions = predicted

    def of_earlier_years(values: Array, level: float) -> Array:
        padded = np.pad(values, ((0, 0), (0, gap + means.shape[1])), constant_values=np.nan)
        return quantile_of_earlier_years(padded, calendar, level, start=values.shape[1] + gap)

    residuals = stabilised_residual(y, fitted, np.median(dispersions, axis=1, keepdims=True))
    is_peak = of_earlier_years(residuals, _YEARLY_PEAK_LEVEL) > _YEARLY_PEAK_RESIDUAL
    heights = np.log(np.where(is_peak, of_earlier_years((y + 0.5) / (fitted + 0.5), 0.5), 1))
    around = maximum_filter1d(heights, 2 * calendar.steps(1, 1) + 1)
    return np.array([means * np.exp(heights), dispersions + (_YEARLY_PEAK_SD * around) ** 2])


def _without_epidemics(y: Array, is_usable: Mask, means: Array, dispersions: Array) -> Mask:
    """What has filled half of the years is no epidemic any more, but the usual level."""
    was_epidemic = is_usable & (stabilised_residual(y, means, dispersions) > _EPIDEMIC_RESIDUAL)
    return is_usable & ~(was_epidemic & (2 * _sum(was_epidemic) < _sum(is_usable)))


# The standard deviations of the coefficients' normal priors. That of harmonic k is divided by k to the given power.
_INTERCEPT_SD, _SLOPE_SD, _WEEKDAY_SD = 100.0, 0.03, 1.0
_SMOOTH_SEASON_SD = 0.25
_SHARP_SEASON_SD = 2.0
_HARMONIC_DECAY = 2.0


@dataclass(frozen=True)
class _Model:
    calendar: Calendar
    harmonics: int
    origin: int

    def design(self, times: slice) -> Array:
        """Of the shape (time, terms)."""
        steps = np.arange(times.start, times.stop)[:, None]
        years = (steps - self.origin) / self.calendar.year
        angles = 2 * np.pi * years * np.arange(1, self.harmonics + 1)
        weekdays = steps % 7 == np.arange(7 * self.calendar.is_daily)
        return np.hstack([np.ones_like(years), years, np.cos(angles), np.sin(angles), weekdays])

    @property
    def prior_precision(self) -> Array:
        first = _SMOOTH_SEASON_SD if self.harmonics == 1 else _SHARP_SEASON_SD
        harmonics = first / np.arange(1, self.harmonics + 1) ** _HARMONIC_DECAY
        weekdays = np.full(7 * self.calendar.is_daily, _WEEKDAY_SD)
        return np.r_[_INTERCEPT_SD, _SLOPE_SD, harmonics, harmonics, weekdays] ** -2.0


# No year repeats another more closely than this share.
_SMALLEST_YEARLY_SD = 0.02


@dataclass(frozen=True, eq=False)
class _Fit:
    """`coefficients` has the shape (series, terms, 1), and their `covariance` (series, terms, terms)."""

    model: _Model
    coefficients: Array
    covariance: Array
    means: Array
    dispersion: Array

    def predict(self, times: slice) -> Array:
        """The means, and their dispersions with the uncertainty of the coefficients."""
        design = self.model.design(times)
        means = np.exp(np.clip((design @ self.coefficients)[..., 0], *_LOG_RANGE))
        return np.array([means, self.dispersion + np.vecdot(design @ self.covariance, design) + _SMALLEST_YEARLY_SD**2])


_LOG_RANGE = (-10.0, 40.0)
_DISPERSION_RANGE = (1e-5, 3.0)
_HUBER_ITERATIONS, _REWEIGHTED_ITERATIONS = 3, 2
# Beyond these residuals, a count's weight falls with their fourth power.
_HIGH_RESIDUAL, _LOW_RESIDUAL = 2.58, -3.0
# A dispersion from few counts is doubtful. It is raised as if the model had this many more terms.
_SMALL_SAMPLE_TERMS = 4


def _fit(model: _Model, times: slice, y: Array, used: Mask) -> _Fit:
    """Iteratively reweighted least squares. Huber's weights come first, so that an epidemic cannot mask itself."""
    design, precision = model.design(times), model.prior_precision
    mean_count, highest = (_sum(y * used) + 0.5) / np.maximum(_sum(used), 1), (y * used).max(axis=1, keepdims=True)
    means, weights = (y * used + mean_count) / 2, 1.0 * used
    dispersion, inflation = np.full(mean_count.shape, 0.1), np.ones(mean_count.shape)
    for iteration in range(_HUBER_ITERATIONS + _REWEIGHTED_ITERATIONS):
        weighted = design.T * (weights * means / (1 + inflation * dispersion * means))[:, None]
        covariance = np.linalg.inv(weighted @ design + np.diag(precision))
        coefficients = covariance @ (weighted @ (np.log(means) + y / means - 1)[..., None])
        means = np.exp(np.clip((design @ coefficients)[..., 0], _LOG_RANGE[0], np.log1p(highest)))
        if iteration < _HUBER_ITERATIONS:
            dispersion = _median_dispersion(y, means, used)
            residuals = stabilised_residual(y, means, dispersion)
            weights = used / np.maximum(np.abs(residuals), 1)
        else:
            residuals = stabilised_residual(y, means, dispersion)
            weights = used / np.maximum(np.maximum(residuals / _HIGH_RESIDUAL, residuals / _LOW_RESIDUAL), 1) ** 4
            dispersion = _moment_dispersion(y, means, weights / (1 + dispersion * means) ** 2)
        inflation = _variance_inflation(np.clip(residuals, -2, 2) * weights, model.calendar)
    terms = len(precision) - _sum(np.diagonal(covariance, axis1=1, axis2=2) * precision)
    correction = (terms + _SMALL_SAMPLE_TERMS) / np.maximum(_sum(weights) - terms, 1)
    return _Fit(model, coefficients, covariance, means, dispersion + correction * (dispersion + 1 / mean_count))


def _median_dispersion(y: Array, means: Array, used: Mask) -> Array:
    """From the median absolute log ratio, less what Poisson's noise gives."""
    spread = 1.4826 * _median(np.abs(np.log((y + 0.5) / (means + 0.5))), used)
    return np.clip(spread**2 - _median(means / (means + 0.5) ** 2, used), *_DISPERSION_RANGE)


def _moment_dispersion(y: Array, means: Array, weights: Array) -> Array:
    excess_variance = _sum(weights * ((y - means) ** 2 - means))
    return np.clip(excess_variance / (_sum(weights * means**2) + 1e-12), *_DISPERSION_RANGE)


_CORRELATION_LAG_WEEKS, _CORRELATION_TIME_WEEKS = 2, 8


def _variance_inflation(residuals: Array, calendar: Calendar) -> Array:
    """Real counts stay high or low for months, so they fix the coefficients less than independent ones would."""
    lag = calendar.steps(_CORRELATION_LAG_WEEKS, 1)
    correlation = _sum(residuals[:, lag:] * residuals[:, :-lag]) / (_sum(residuals**2) + 1e-9)
    return 1 + _CORRELATION_TIME_WEEKS * calendar.week * np.maximum(correlation, 0)


def _median(values: Array, used: Mask) -> Array:
    ordered = np.sort(np.where(used, values, np.inf), axis=1)
    return np.nan_to_num(np.take_along_axis(ordered, _sum(used) // 2, axis=1), posinf=0)


def _sum(values: np.ndarray) -> np.ndarray:
    return values.sum(axis=1, keepdims=True)
