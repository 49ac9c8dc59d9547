"""Serfling regression (Serfling 1963), made robust against epidemics.

    log μ_t = a + b·t + Σ_k [c_k cos(2πkt) + s_k sin(2πkt)] + weekday(t),    Var y_t = μ_t + φμ_t²

Here t is in years. Outlying counts are weighted down by their residuals, as in Noufaily et al. (2013). Arrays have the
shape (series, time), or (series, 1) for what a series has once. The constants were tuned with the usual level, on the
series that `analysis.alarms` names.
"""

from dataclasses import dataclass

import numpy as np

from ssaflow.analysis.alarms.negative_binomial import stabilised_residual
from ssaflow.analysis.calendar import Calendar
from ssaflow.base.arrays import Array, Mask, row_sums
from ssaflow.base.robust import MAD_TO_SD

# The standard deviations of the coefficients' normal priors, on the scale of log μ.
_INTERCEPT_SD = 100.0
_WEEKDAY_SD = 1.0
# Per year.
_SLOPE_SD = 0.03
# Of the harmonic in a model with only one.
_SMOOTH_SEASON_SD = 0.25
# Of the first harmonic in a model with several.
_SHARP_SEASON_SD = 2.0
# That of harmonic k is divided by k to this power.
_HARMONIC_DECAY = 2.0


@dataclass(frozen=True)
class SerflingModel:
    calendar: Calendar
    harmonics: int
    origin: int

    def design(self, times: slice) -> Array:
        """Return the design matrix, of the shape (time, terms).

        Parameters
        ----------
        times : slice
            The positions that it is for.
        """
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
_MIN_YEARLY_SD = 0.02


@dataclass(frozen=True, eq=False)
class SerflingFit:
    """`coefficients` has the shape (series, terms, 1), and their `covariance` (series, terms, terms)."""

    model: SerflingModel
    coefficients: Array
    covariance: Array
    means: Array
    dispersion: Array

    def predict(self, times: slice) -> Array:
        """Predict μ, and a φ that includes the uncertainty of the coefficients and of the trend.

            φ_t = φ + x_tᵀ·Cov(β)·x_t + 0.02² + b²

        Parameters
        ----------
        times : slice
            The positions to predict.

        Returns
        -------
        ndarray of shape (2, series, time)
            The means and the dispersions.
        """
        design = self.model.design(times)
        means = np.exp(np.clip((design @ self.coefficients)[..., 0], *_LOG_RANGE))
        # A trend may stop at any time, so a year's worth of it is added as a standard deviation.
        yearly = _MIN_YEARLY_SD**2 + self.coefficients[:, 1] ** 2
        return np.array([means, self.dispersion + np.vecdot(design @ self.covariance, design) + yearly])


_LOG_RANGE = (-10.0, 40.0)
_DISPERSION_RANGE = (1e-5, 3.0)
# The first iterations use Huber's weights.
_HUBER_ITERATIONS = 3
# The last ones use the weights of the two limits below.
_REWEIGHTED_ITERATIONS = 2
# Above this residual, a count's weight falls with its fourth power. The limit is that of Noufaily et al. (2013).
_HIGH_RESIDUAL = 2.58
# Likewise below this one.
_LOW_RESIDUAL = -3.0
# A dispersion from few counts is uncertain. It is raised as if the model had this many more terms.
_SMALL_SAMPLE_TERMS = 4


def fit_serfling(model: SerflingModel, times: slice, y: Array, used: Mask) -> SerflingFit:
    """Fit the model by iteratively reweighted least squares, with robustness weights w and the prior precision Λ.

        β = (XᵀWX + Λ)⁻¹ XᵀW (ln μ + y/μ − 1),    W = diag(w·μ / (1 + κφμ))

    κ ≥ 1 allows for autocorrelated residuals. Huber's weights come first, so that an epidemic cannot mask itself.

    Parameters
    ----------
    model : SerflingModel
        The terms of the regression.
    times : slice
        The positions of the counts.
    y : ndarray of shape (series, time)
        The counts, with 0 at gaps.
    used : ndarray of bool, shape (series, time)
        The counts to fit to.

    References
    ----------
    Serfling (1963); Noufaily et al. (2013).
    """
    design, precision = model.design(times), model.prior_precision
    mean_count, highest = (
        (row_sums(y * used) + 0.5) / np.maximum(row_sums(used), 1),
        (y * used).max(axis=1, keepdims=True),
    )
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
    terms = len(precision) - row_sums(np.diagonal(covariance, axis1=1, axis2=2) * precision)
    correction = (terms + _SMALL_SAMPLE_TERMS) / np.maximum(row_sums(weights) - terms, 1)
    return SerflingFit(model, coefficients, covariance, means, dispersion + correction * (dispersion + 1 / mean_count))


def _median_dispersion(y: Array, means: Array, used: Mask) -> Array:
    """From the median absolute log ratio, less what Poisson's noise gives."""
    spread = MAD_TO_SD * _median(np.abs(np.log((y + 0.5) / (means + 0.5))), used)
    return np.clip(spread**2 - _median(means / (means + 0.5) ** 2, used), *_DISPERSION_RANGE)


def _moment_dispersion(y: Array, means: Array, weights: Array) -> Array:
    excess_variance = row_sums(weights * ((y - means) ** 2 - means))
    return np.clip(excess_variance / (row_sums(weights * means**2) + 1e-12), *_DISPERSION_RANGE)


# The residuals' autocorrelation is measured at this lag.
_CORRELATION_LAG_WEEKS = 2
# It is taken to last for this long.
_CORRELATION_TIME_WEEKS = 8


def _variance_inflation(residuals: Array, calendar: Calendar) -> Array:
    """Real counts stay high or low for months, so they fix the coefficients less than independent ones would."""
    lag = calendar.steps(_CORRELATION_LAG_WEEKS, 1)
    correlation = row_sums(residuals[:, lag:] * residuals[:, :-lag]) / (row_sums(residuals**2) + 1e-9)
    return 1 + _CORRELATION_TIME_WEEKS * calendar.week * np.maximum(correlation, 0)


def _median(values: Array, used: Mask) -> Array:
    ordered = np.sort(np.where(used, values, np.inf), axis=1)
    return np.nan_to_num(np.take_along_axis(ordered, row_sums(used) // 2, axis=1), posinf=0)
