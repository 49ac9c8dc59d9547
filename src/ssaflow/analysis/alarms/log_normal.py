"""The noise of measurements, such as wastewater loads: a log-normal distribution around the baseline μ.

    (log y_t − log μ_t + s_t² / 2) / s_t ~ Student's t

s² is twice the lower semivariance of the baseline's earlier errors, so outbreaks do not widen it, while slow noise that
the baseline cannot follow does. It is never under the baseline's own log(1 + φ), nor under the variance of the series'
drift over two periods. The constants were tuned on the simulated series of the benchmark `measurements`.
"""

import numpy as np
from scipy.special import stdtr, stdtrit

from ssaflow.analysis.calendar import Calendar
from ssaflow.analysis.forecasting.running import delayed, running_sum
from ssaflow.base.arrays import Array

_HALF_LIFE_WEEKS = 52
# The baseline's own variance counts as this many errors.
_PRIOR_ERRORS = 2
# A failed sample counts as if it lay this many standard deviations below the baseline.
_WINSORIZING_LIMIT = 3.0
_MIN_DEGREES_OF_FREEDOM = 6
# The recent baseline lags by about this many periods, and so misses the drift over them.
_DRIFT_PERIODS = 2


class LogNormalTest:
    """The upper `tails` of measurements against their baseline. Where the mean is NaN, so are the results.

    Parameters
    ----------
    observed : ndarray of shape (series, time)
        The measurements, scaled to large counts.
    means, dispersions : ndarray of shape (series, time)
        The baseline's μ and φ.
    calendar : Calendar
        The length of a week, in steps.
    """

    def __init__(self, observed: Array, means: Array, dispersions: Array, calendar: Calendar) -> None:
        with np.errstate(divide="ignore", invalid="ignore"):
            errors = np.log(observed / means)
            logs = np.log(np.where(observed > 0, observed, np.nan))
        variances, weights = _running_variances(errors, np.log1p(dispersions + 1 / means), calendar)
        variances = np.maximum(variances, _drift_variance(logs, calendar))
        self._medians, self._spreads = means * np.exp(-variances / 2), np.sqrt(variances)
        # Only the lower half of the errors is used, and the days of one week share theirs.
        self._df = _MIN_DEGREES_OF_FREEDOM + weights / 2 / calendar.period
        tails = stdtr(self._df, -(errors + variances / 2) / self._spreads)
        self.tails = np.where((observed < 0) & ~np.isnan(means), 1, tails)

    def bounds(self, levels: Array) -> Array:
        """Return the highest whole value whose upper tail is not below a level.

        Parameters
        ----------
        levels : ndarray of shape (series, time)
            The level for each value.
        """
        return np.floor(self._medians * np.exp(np.minimum(-stdtrit(self._df, levels) * self._spreads, 100)))


def _running_variances(errors: Array, floors: Array, calendar: Calendar) -> tuple[Array, Array]:
    """s² at each time, from the errors before it; and how many of them it rests on."""
    variances, weights = np.zeros((2, *errors.shape))
    total, weight = np.zeros((2, len(errors)))
    discount = 0.5 ** (1 / calendar.steps(_HALF_LIFE_WEEKS, _HALF_LIFE_WEEKS))
    for time, (error, own) in enumerate(zip(errors.T, floors.T, strict=True)):
        variances[:, time] = variance = np.maximum((total + _PRIOR_ERRORS * own) / (weight + _PRIOR_ERRORS), own)
        weights[:, time] = weight
        # The centre is the baseline's own. One that fell as s² grew would feed on itself.
        shortfall = np.clip(-error - own / 2, 0, _WINSORIZING_LIMIT * np.sqrt(variance))
        total = discount * total + np.nan_to_num(2 * shortfall**2)
        weight = discount * weight + ~np.isnan(shortfall)
    return variances, weights


def _drift_variance(logs: Array, calendar: Calendar) -> Array:
    """The variance of a change over two periods, less the noise of one value; from the changes before each time.

    Each comes from the mean size of the falls, in which the end of a wave weighs less than in their mean square.
    """

    def variance_over(lag: int) -> Array:
        changes = logs - np.pad(logs, ((0, 0), (lag, 0)), constant_values=np.nan)[:, :-lag]
        half_life = calendar.steps(_HALF_LIFE_WEEKS, _HALF_LIFE_WEEKS)
        parts = np.nan_to_num(np.maximum(-changes, 0)), ~np.isnan(changes)
        falls, weights = (delayed(running_sum(part, half_life), 1) for part in parts)
        return 2 * np.pi * (falls / np.maximum(weights, 1)) ** 2

    return variance_over(_DRIFT_PERIODS * calendar.period) - variance_over(1) / 2
