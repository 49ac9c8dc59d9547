"""The level before a wave. It stands in for the usual level where a series has no two earlier years.

    m_t = m_(t−p) + w·(log(1 + y_t) − m_(t−p)),    μ_t ≈ exp m_(t−p) − 1

This is an exponentially weighted moving average, kept apart for each weekday of daily counts (p = 7, else 1). It skips
counts that lie far above it, so a wave does not raise it. The noise φ comes from second differences, which steady
growth leaves at zero. The constants were tuned on the series that `analysis.alarms` names.
"""

import numpy as np

from ssaflow.analysis.alarms.negative_binomial import stabilised_residual
from ssaflow.analysis.calendar import Calendar
from ssaflow.analysis.forecasting.running import delayed, running_sum
from ssaflow.base.arrays import Array, Mask

_HALF_LIFE_WEEKS = 26
# The first counts are all averaged, however they differ.
_WARM_UP_COUNTS = 3
# An unknown season may move the counts by this share, as a standard deviation.
_UNKNOWN_SEASON_SD = 0.3
# In standard deviations. A count above this is part of a wave.
_WAVE_RESIDUAL = 2.0
# A wave counts as growing for as long as it passes its last high by this factor.
_NEW_HIGH_FACTOR = 1.25
# Once it has not for this long, it becomes the new level.
_PLATEAU_WEEKS = 12
_MIN_PLATEAU_COUNTS = 4
# One jump, such as a backlog, adds at most this to the noise's variance.
_MAX_NOISE_TERM = 1.0


def pre_epidemic_level(counts: Array, calendar: Calendar) -> tuple[Array, Array, Mask]:
    """Predict each count from the moving average of the counts before it that were in no wave.

    Parameters
    ----------
    counts : ndarray of shape (series, time)
        The counts, with NaN at gaps.
    calendar : Calendar
        The length of a week and of a year, in steps.

    Returns
    -------
    means, dispersions : ndarray of shape (series, time)
        μ and φ of a negative binomial distribution. μ is NaN until three counts are known.
    new_level : ndarray of bool, shape (series, time)
        Where a plateau became the new level.
    """
    (rows, n), period = counts.shape, calendar.period
    logs, noise = np.log1p(counts), _noise(counts, period, calendar)
    means, dispersions = np.full(counts.shape, np.nan), noise + _UNKNOWN_SEASON_SD**2
    new_level = np.zeros(counts.shape, bool)
    levels, seen = np.zeros((2, rows, period))
    forgetting = 0.5 ** (period / calendar.week / _HALF_LIFE_WEEKS)
    weights, waves = np.zeros((rows, period)), _Waves(rows, calendar)
    for time in range(n):
        day, is_known = time % period, ~np.isnan(counts[:, time])
        # A mean lies above the geometric mean, by half the relative variance.
        geometric = np.maximum(np.expm1(levels[:, day]), 0.5 / (1 + seen[:, day]))
        mean = geometric * (1 + (noise[:, time] + 1 / (1 + geometric)) / 2)
        dispersions[:, time] += (noise[:, time] + 1 / (1 + mean)) / np.maximum(weights[:, day], 1)
        means[:, time] = mean = np.where(seen[:, day] >= _WARM_UP_COUNTS, mean, np.nan)
        in_wave = stabilised_residual(counts[:, time], mean, dispersions[:, time]) > _WAVE_RESIDUAL
        is_learnt = is_known & ~in_wave
        seen[:, day] += is_learnt
        weights[:, day] = np.where(is_learnt, forgetting * weights[:, day] + 1, weights[:, day])
        levels[:, day] += np.where(is_learnt, (logs[:, time] - levels[:, day]) / np.maximum(weights[:, day], 1), 0)
        new_level[:, time] = accepted = waves.update(counts[:, time] / mean, in_wave, is_known)
        if accepted.any():
            # The last period's counts, each in the column of its weekday.
            latest = np.roll(logs[accepted, time + 1 - period : time + 1], time + 1, axis=1)
            levels[accepted] = np.where(np.isnan(latest), levels[accepted], latest)
            weights[accepted] = 1
    return means, dispersions, new_level


class _Waves:
    """For each series, its wave's last high and how many counts ago that was."""

    def __init__(self, rows: int, calendar: Calendar) -> None:
        self._plateau = calendar.steps(_PLATEAU_WEEKS, _MIN_PLATEAU_COUNTS)
        self._pause = calendar.steps(1, 2)
        self._high, self._since_high, self._quiet = np.zeros((3, rows))

    def update(self, ratios: Array, in_wave: Mask, is_known: Mask) -> Mask:
        """Take in the counts' ratios to their level, and tell which waves have become a plateau."""
        self._quiet = (self._quiet + is_known) * ~in_wave
        self._high[self._quiet >= self._pause] = 0
        is_high = in_wave & (ratios > _NEW_HIGH_FACTOR * self._high)
        self._high = np.where(is_high, ratios, self._high)
        self._since_high = np.where(is_high, 1, self._since_high + is_known)
        is_plateau = in_wave & (self._since_high >= self._plateau)
        self._high[is_plateau] = 0
        return is_plateau


def _noise(counts: Array, period: int, calendar: Calendar) -> Array:
    """The dispersion, as a moving average over the counts before each time. It is 0 until three periods tell.

    Each count gives (Δ² log(1 + y))² / 6, less the part that Poisson's noise explains.
    """
    shifted = counts + 1
    padded = np.pad(shifted, ((0, 0), (2 * period, 0)), constant_values=np.nan)
    before, earlier = padded[:, period:-period], padded[:, : -2 * period]
    poisson = (1 / shifted + 4 / before + 1 / earlier) / 6
    terms = np.minimum(np.log(shifted * earlier / before**2) ** 2 / 6, _MAX_NOISE_TERM) - poisson * (1 - poisson)
    half_life = _HALF_LIFE_WEEKS * calendar.week
    sums, weights = (delayed(running_sum(part, half_life), 1) for part in (np.nan_to_num(terms), ~np.isnan(terms)))
    return np.maximum(sums / np.maximum(weights, 1), 0)
