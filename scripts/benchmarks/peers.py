"""What analysts use instead of SSA."""

import warnings

import numpy as np
import pandas as pd
from scipy.linalg import eigh
from scipy.signal import butter, sosfiltfilt
from scipy.special import ndtr, stdtrit
from statsmodels.api import GLM, families
from statsmodels.tsa.holtwinters import ExponentialSmoothing
from statsmodels.tsa.seasonal import STL

from ssaflow.base.arrays import Array

_SPLINE_BASES: dict[int, tuple[Array, Array]] = {}


def stl_and_spline(counts: Array, daily: bool) -> Array:
    """On Anscombe's scale: STL's weekday term, and a Whittaker smoother of the rest."""
    roots = np.sqrt(counts + 3 / 8)
    weekdays = STL(roots, period=7, seasonal=13).fit().seasonal if daily else 0.0
    # A Poisson count's root has variance 1/4, which the square would lose.
    return np.maximum(weekdays + _whittaker(roots - weekdays), 0) ** 2 + 1 / 4 - 3 / 8


def _whittaker(x: Array) -> Array:
    """Second differences are penalised, as strongly as generalised cross-validation says."""
    n = len(x)
    if n not in _SPLINE_BASES:
        differences = np.diff(np.eye(n), 2, axis=0)
        _SPLINE_BASES[n] = eigh(differences.T @ differences)
    roughness, basis = _SPLINE_BASES[n]
    coefficients = x @ basis
    kept = 1 / (1 + np.outer(np.logspace(-2, 7, 91), np.maximum(roughness, 0)))
    scores = (((1 - kept) * coefficients) ** 2).sum(axis=1) / (n - kept.sum(axis=1)) ** 2
    return basis @ (kept[np.argmin(scores)] * coefficients)


def low_pass(x: Array, repetition_time: float) -> Array:
    """The usual zero-phase Butterworth filter: order 5, at 0.1 Hz. Time runs along the first axis."""
    return sosfiltfilt(butter(5, 0.1, fs=1 / repetition_time, output="sos"), x, axis=0)


def holt_winters(counts: Array, horizon: int, daily: bool) -> Array:
    """A damped additive forecast of the fourth roots, with a weekly season for daily counts."""
    season = {"seasonal": "add", "seasonal_periods": 7} if daily else {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        model = ExponentialSmoothing(counts**0.25, trend="add", damped_trend=True, **season).fit()
    return np.maximum(model.forecast(horizon), 0) ** 4


def growth_call(counts: Array, period: int) -> int:
    """The sign of a quasi-Poisson slope at 90 %, or 0: on the last 4 weeks, or the last 21 days with weekday terms."""
    y = counts[-21 if period > 1 else -4 :].clip(0)
    if not y.any():
        return 0
    times = np.arange(len(y))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        fit = GLM(y, np.column_stack([times, times[:, None] % period == np.arange(period)]), families.Poisson()).fit()
    margin = stdtrit(fit.df_resid, 0.95) * fit.bse[0] * np.sqrt(max(fit.pearson_chi2 / fit.df_resid, 1))
    return int(np.sign(fit.params[0]) * (abs(fit.params[0]) > margin))


def ears(counts: pd.Series) -> pd.Series:
    """The p-values of EARS C2: each count against the seven before it, past a guard of two."""
    baseline = counts.shift(3).rolling(7)
    # Seven equal counts would have no spread.
    return ndtr((baseline.mean() - counts) / baseline.std().clip(lower=0.5))
