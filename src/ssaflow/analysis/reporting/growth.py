"""The current growth rate, by quasi-Poisson regression on the last weeks. It needs no baseline and no forecast.

The constants were tuned on every second series of the benchmark `growth` (Italy and FluSight), and on simulated counts.
Those for noisy measurements were tuned on German wastewater loads.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import ndtri, stdtrit

from ssaflow.analysis.spikes.studentised import regression_inliers
from ssaflow.base.arrays import Array
from ssaflow.base.robust import robust_mean_square

Category = Literal["rising", "likely rising", "stable", "likely falling", "falling", "unclear"]

# The half-width of an 80 % interval, over that of a 90 % one.
_LIKELY_SHARE = ndtri(0.9) / ndtri(0.95)


@dataclass(frozen=True)
class Growth:
    """The exponential growth rate over the last three weeks of daily counts, or the last four other counts.

    Of noisy measurements that are not daily, such as weekly wastewater loads, it is over the last eight.

    Attributes
    ----------
    rate, lower, upper : float
        The change of the logarithm in one step, with its 90 % interval.
    negligible : float
        The largest rate, up or down, that counts as stable: a doubling in ten steps, or ten weeks of daily counts.

    Examples
    --------
    >>> growth = Growth(0.1, 0.05, 0.15)
    >>> growth.call, round(growth.doubling_time, 1)
    ('rising', 6.9)
    >>> Growth(0.01, -0.04, 0.06, negligible=0.1).category
    'stable'
    """

    rate: float
    lower: float
    upper: float
    negligible: float = 0.0

    @property
    def call(self) -> Literal["rising", "falling", "unclear"]:
        """Rising or falling if the interval lies on one side of 0, and else unclear."""
        return "rising" if self.lower > 0 else "falling" if self.upper < 0 else "unclear"

    @property
    def category(self) -> Category:
        """The `call`, with "unclear" split further.

        It is "likely rising" or "likely falling" if the 80 % interval lies on one side of 0. Else it is "stable" if the
        90 % interval holds only negligible rates.
        """
        if self.call != "unclear":
            return self.call
        if self.rate > _LIKELY_SHARE * (self.rate - self.lower):
            return "likely rising"
        if -self.rate > _LIKELY_SHARE * (self.upper - self.rate):
            return "likely falling"
        return "stable" if -self.negligible < self.lower and self.upper < self.negligible else "unclear"

    @property
    def doubling_time(self) -> float:
        """In steps. A negative one is a halving time."""
        return float(np.log(2) / self.rate) if self.rate else np.inf


MIN_COUNTS = 4
DAILY_WINDOW_DAYS = 21
# Rates are per period here: a week of daily counts, or one step of others.
_WEIGHT_HALF_LIFE_PERIODS = 1.0
_NEGLIGIBLE_RATE = np.log(2) / 10
# Keeps the rate finite where counts leave or reach zero.
_RATE_PRIOR_SD = 0.7
# The rate itself drifts within the window, so no number of cases fixes it more closely than this.
_RATE_DRIFT_SD = 0.02
# Neighbouring counts share their errors, which the model does not know.
_STANDARD_ERROR_INFLATION = 1.2
_NEWTON_STEPS = 12
# Four values with more relative noise than this cannot tell even a doubling in ten steps from no growth.
NOISY_MEASUREMENT_SD = 0.07
# The noise is measured over this many last values.
_NOISE_VALUES = 52
# The number of values that are fitted for such a series.
NOISY_WINDOW = 8
NOISY_HALF_LIFE_PERIODS = 4.0


def estimate_growth(
    counts: Array, period: int, whole: bool, factors: Array, nowcast_errors: Array, is_measurement: bool = False
) -> Growth | None:
    """Fit a quasi-Poisson regression to the last counts, with the newest weighing most.

        log E[y_t] = a_weekday(t) + r·t,    Var y_t = φ·E[y_t]

    The estimate is nearly linear in the counts, r ≈ Σ l_t y_t, so

        Var r = φ Σ l_t² μ_t + (Σ l_t μ_t e_t)² + drift²

    The second term is that of the nowcast, whose relative errors e_t are taken to go the same way.

    Parameters
    ----------
    counts : ndarray of shape (n,)
        The nowcast counts, NaN or negative where they are unknown.
    period : int
        7 for daily counts, and else 1.
    whole : bool
        Whether the counts are whole numbers.
    factors : ndarray of shape (n,)
        The factor by which the nowcast has raised each count. It divides the count's weight.
    nowcast_errors : ndarray of shape (n,)
        e.
    is_measurement : bool
        Whether the values are measurements. Noisy ones that are not daily get a longer window.

    Returns
    -------
    Growth | None
        None if there are fewer than four counts.

    References
    ----------
    Wedderburn (1974).
    """
    known = np.flatnonzero(counts >= 0)
    if len(known) < MIN_COUNTS:
        return None
    counts = counts / _one_case(counts[known], whole)
    is_noisy = is_measurement and period == 1 and _relative_noise(counts[known]) > NOISY_MEASUREMENT_SD
    min_counts, half_life = (
        (NOISY_WINDOW, NOISY_HALF_LIFE_PERIODS) if is_noisy else (MIN_COUNTS, _WEIGHT_HALF_LIFE_PERIODS)
    )
    times = known[known >= min(known[-min_counts:][0], known[-1] + 1 - DAILY_WINDOW_DAYS * (period > 1))]
    if period > 1:
        times = times[regression_inliers(counts[times], _design(times, period))]
    y, design = counts[times], _design(times, period)
    # Weights go by a count's rank in time where gaps are long, or the newest would be left alone.
    ages = np.minimum(times[-1] - times, period * np.arange(len(times))[::-1]) / period
    weights = 0.5 ** (ages / half_life) / np.maximum(factors[times], 1)
    rate, means, influence = _fit_poisson(y, design, weights)

    dispersion, df = _dispersion(y, means, design, counts[known] if period == 1 else np.zeros(0))
    sampling = _STANDARD_ERROR_INFLATION * stdtrit(df, 0.95) * np.sqrt(dispersion * (influence**2 @ means))
    nowcast = (influence * means) @ nowcast_errors[times]
    margin = np.hypot(sampling, ndtri(0.95) * np.hypot(nowcast, _RATE_DRIFT_SD))
    # Counts that are all zero have no influence, and leave only the prior.
    margin = margin if y.any() else ndtri(0.95) * _RATE_PRIOR_SD
    rates = np.array([rate, rate - margin, rate + margin, _NEGLIGIBLE_RATE]) / period
    return Growth(*(rates.round(8) + 0.0).tolist())


def _relative_noise(values: Array) -> float:
    """The standard deviation of the last logarithms, from their second differences."""
    curvature = np.diff(np.log1p(values[-_NOISE_VALUES:]), 2)
    return float(np.sqrt(robust_mean_square(curvature) / 6))


# Whole values are rescaled counts if they are all multiples of a number at least this large.
_RESCALED_STEP = 1000
# That is believed from this many values on.
_RESCALED_LENGTH = 20


def _one_case(values: Array, whole: bool) -> float:
    """What one case adds. In a rate that is the smallest difference between values, so its units do not matter."""
    steps = np.diff(np.unique(np.append(values, 0)))
    smallest = float(steps[steps > 1e-9 * values.max()].min(initial=np.inf))
    is_rescaled = smallest >= _RESCALED_STEP and len(values) >= _RESCALED_LENGTH and not (values % smallest).any()
    return smallest if smallest < np.inf and (is_rescaled or not whole) else max(1.0, 1e-15 * values.max())


def _design(times: Array, period: int) -> Array:
    """The time in periods; then a column for each weekday if two weeks tell them apart from growth, or else one."""
    weekdays = np.unique(times % period)
    has_weekdays = len(times) >= max(2 * len(weekdays) - 2, len(weekdays) + 2)
    levels = times[:, None] % period == weekdays if has_weekdays else np.ones((len(times), 1))
    return np.column_stack([(times - times.mean()) / period, levels])


def _fit_poisson(y: Array, design: Array, weights: Array) -> tuple[float, Array, Array]:
    """The rate, the fitted means, and each count's influence l_t on the rate. By Newton's method."""
    penalty = np.diag(np.r_[_RATE_PRIOR_SD**-2, np.full(design.shape[1] - 1, 1e-9)])
    means = y + 0.5
    for _ in range(_NEWTON_STEPS):
        influence = np.linalg.solve(design.T * (weights * means) @ design + penalty, design.T * weights)
        coefficients = influence @ (means * (np.log(means) - 1) + y)
        means, before = np.exp(np.clip(design @ coefficients, np.log(1e-6), np.log(10 * y.max() + 1))), means
        if np.abs(means / before - 1).max() < 1e-6:
            break
    return float(coefficients[0]) if y.any() else 0.0, means, influence[0]


# Four counts leave only two degrees of freedom. So the second differences of this many last counts estimate φ too.
_CURVATURE_COUNTS = 8
# That estimate counts as this many degrees of freedom.
_CURVATURE_DF = 2


def _dispersion(y: Array, means: Array, design: Array, history: Array) -> tuple[float, float]:
    """Pearson's estimate of φ, at least Poisson's 1, and its degrees of freedom."""
    # A weekday on which nothing is ever reported tells nothing of the noise.
    is_reported = design[:, 1:] @ (y @ design[:, 1:] > 0) > 0
    df = max(is_reported.sum() - design[is_reported].any(axis=0).sum(), 1)
    squares = float(((y - means) ** 2 / np.maximum(means, 0.1)).sum())
    if len(history) > MIN_COUNTS:
        # Twice the root of a count has the variance φ, and its second differences 6φ.
        curvature = np.diff(2 * np.sqrt(history[-_CURVATURE_COUNTS:] + 3 / 8), 2)
        squares += _CURVATURE_DF * robust_mean_square(curvature) / 6
        df += _CURVATURE_DF
    return max(squares / df, 1), df
