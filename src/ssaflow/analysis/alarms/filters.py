"""Kalman filters for the logarithm of an expected count, after West et al. (1985).

    log μ_t = level_t + harmonics of the week and the year + offset_t
    level_t = level_(t−1) + slope_(t−1) + noise,    slope_t = damping · slope_(t−1) + noise

The state has the shape (series, filters, terms). The constants were tuned with the recent baseline, on the series that
`analysis.alarms` names.
"""

from collections import deque
from typing import NamedTuple

import numpy as np
from scipy.special import digamma

from ssaflow.analysis.calendar import Calendar
from ssaflow.base.arrays import Array, Mask

# Positions in the state. The coefficients of any sines follow these two.
_LEVEL = 0
_SLOPE = 1
# The standard deviation of the level's change in a week. Each series has a filter for each of these.
LEVEL_SDS = np.geomspace(0.003, 0.12, 4)
# That of the slope's change is this share of the level's.
_SLOPE_SD_SHARE = 0.4
# The share of the slope that is left after a week.
_WEEKLY_DAMPING = 0.87
# The prior standard deviation of each harmonic of the year.
_YEARLY_SDS = (0.15, 0.05, 0.025)
# The same for the harmonics of the week.
_WEEKLY_SDS = (0.2, 0.2, 0.2)
# The standard deviation of the change of those harmonics in a week, for each filter.
_WEEKLY_CHANGES = 0.01 + 0.2 * LEVEL_SDS
# Zeros and gaps tell little, and a filter that grew too unsure of its level would take one case for a wave.
_MAX_VARIANCE = 0.2
# Keeps a filter that has seen only zeros, or nothing, within what floats can hold.
_LOG_RANGE = (-12.0, 40.0)


class Prediction(NamedTuple):
    """The predicted mean and variance of log μ, each of the shape (series, filters).

    The `guarded` ones are made without the last week, in which an outbreak may have begun.
    """

    centre: Array
    variance: Array
    guarded: Array
    guarded_variance: Array


class Filters:
    """The filters of one kind of season. Their `offsets`, of the shape (series, time), are added to log μ.

    Parameters
    ----------
    first_level : ndarray of shape (series,)
        The starting mean of each series.
    n : int
        The number of times.
    calendar : Calendar
        The length of a week and of a year, in steps.
    with_harmonics : bool
        Whether the state holds harmonics of the year.
    """

    def __init__(self, first_level: Array, n: int, calendar: Calendar, with_harmonics: bool) -> None:
        sines = [(7 / k, size, _WEEKLY_CHANGES) for k, size in enumerate(_WEEKLY_SDS, 1) if calendar.is_daily]
        sines += [(calendar.year / k, size, 0 * LEVEL_SDS) for k, size in enumerate(_YEARLY_SDS, 1) if with_harmonics]
        angles = [2 * np.pi * np.arange(n) / period for period, _, _ in sines]
        waves = [wave(angle) for angle in angles for wave in (np.cos, np.sin)]
        self._design = np.column_stack([np.ones(n), np.zeros(n), *waves])
        changes = [
            LEVEL_SDS,
            _SLOPE_SD_SHARE * LEVEL_SDS / calendar.week,
            *(change for _, _, change in sines for _ in range(2)),
        ]
        self._noise = np.column_stack(changes) ** 2 / calendar.week
        self._damping = _WEEKLY_DAMPING ** (1 / calendar.week)

        prior = np.tile([_MAX_VARIANCE, 0, *(size**2 for _, size, _ in sines for _ in range(2))], (len(LEVEL_SDS), 1))
        prior[:, _SLOPE] = self._noise[:, _SLOPE] / (1 - self._damping**2)
        self._covariance = np.tile(prior[..., None] * np.eye(len(changes)), (len(first_level), 1, 1, 1))
        self._state = np.zeros(self._covariance.shape[:-1])
        self._state[..., _LEVEL] = np.log(first_level)[:, None]
        self._earlier: deque[Array] = deque(maxlen=round(calendar.week) + 1)
        self._gain = np.zeros(self._state.shape)
        self.offsets = np.zeros((len(first_level), n))

    def predict(self, time: int) -> Prediction:
        """Advance the state by one step, a = G·m and R = G·C·Gᵀ + W, and predict log μ.

        Parameters
        ----------
        time : int
            The position of the time to predict.
        """
        state, covariance, parts = self._state, self._covariance, np.arange(self._design.shape[1])
        state[..., _LEVEL] += state[..., _SLOPE]
        state[..., _SLOPE] *= self._damping
        for side in (covariance, covariance.swapaxes(-1, -2)):
            side[..., _LEVEL] += side[..., _SLOPE]
            side[..., _SLOPE] *= self._damping
        covariance[..., parts, parts] += self._noise
        narrowing = np.sqrt(np.minimum(_MAX_VARIANCE / covariance[..., _LEVEL, _LEVEL], 1))[..., None]
        covariance[..., _LEVEL] *= narrowing
        covariance[..., _LEVEL, :] *= narrowing
        self._earlier.append(state.copy())

        row, offset = self._design[time], self.offsets[:, time, None]
        self._gain = covariance @ row
        earlier, delay = self._earlier[0], len(self._earlier) - 1
        variance = self._gain @ row
        return Prediction(
            np.clip(state @ row + offset, *_LOG_RANGE),
            variance,
            np.clip(earlier @ row + delay * earlier[..., _SLOPE] + offset, *_LOG_RANGE),
            variance + delay * self._noise[:, _LEVEL],
        )

    def update(self, counts: Array, means: Array, dispersions: Array, which: Mask) -> None:
        """Take in one count of each series, by the linear Bayes update of West et al. (1985).

        The Poisson mean has a gamma prior with the shape 1/φ, which the count y updates exactly. The state follows the
        change in that mean's logarithm:

            m = a + (R·F / φ) · [ψ(1/φ + y) − ψ(1/φ) − ln(1 + μφ)],    C = R − R·F·Fᵀ·R · μ / (1 + μφ)

        Parameters
        ----------
        counts : ndarray of shape (series,)
            y.
        means, dispersions : ndarray of shape (series, filters)
            The predicted μ and φ.
        which : ndarray of bool, shape (series,)
            The series that learn from their count.
        """
        shapes, shares = 1 / dispersions, which[:, None] / dispersions
        moved = digamma(shapes + counts[:, None]) - digamma(shapes) - np.log1p(means * dispersions)
        self._state += self._gain * (shares * moved)[..., None]
        learnt = self._gain * (shares * means / (shapes + means))[..., None]
        self._covariance -= learnt[..., :, None] * self._gain[..., None, :]

    def shift(self, by: Array, variance: Array | float = 0.0) -> None:
        """Move the level of every filter.

        Parameters
        ----------
        by : ndarray of shape (series, filters or 1)
            What is added to log μ.
        variance : Array | float
            What is added to the level's variance.
        """
        for state in (self._state, *self._earlier):
            state[..., _LEVEL] += by
        self._covariance[..., _LEVEL, _LEVEL] += variance
