"""A CUSUM that tells the recent baseline when to stop learning, and when to accept a new level.

The constants were tuned with the recent baseline, on the series that `analysis.alarms` names.
"""

import numpy as np

from ssaflow.analysis.calendar import Calendar
from ssaflow.base.arrays import Array, Mask

# A residual above this, in standard deviations, starts an outbreak.
_START_RESIDUAL = 2.0
# The CUSUM's k, in standard deviations.
_REFERENCE_VALUE = 1.25
# The sum is capped, so that the end of a large outbreak shows within weeks.
_MAX_SUM = 4.0
# From this sum on, an outbreak is hardly chance.
_ESTABLISHED_SUM = 1.5
# A run of residuals under this is a lasting fall.
_LOW_RESIDUAL = -2.5
# A rise becomes the new level after this time.
_LASTING_RISE_WEEKS = 12
_MIN_LASTING_RISE_COUNTS = 4
# A fall becomes the new level after more than this time.
_LASTING_FALL_WEEKS = 2
_MIN_LASTING_FALL_COUNTS = 2
# A rise that stays within the usual level is accepted sooner: it is the season, or a return to normal.
_USUAL_RISE_WEEKS = 3
_MIN_USUAL_RISE_COUNTS = 2


class Cusum:
    """A capped one-sided CUSUM of each series' residuals z_t. A series is in an outbreak while S_t > 0.

        S_t = min(max(0, S_(t−1) + z_t − k), cap)

    Parameters
    ----------
    rows : int
        The number of series.
    calendar : Calendar
        The length of a week, in steps.

    References
    ----------
    Page (1954).
    """

    def __init__(self, rows: int, calendar: Calendar) -> None:
        self._lasting_rise = calendar.steps(_LASTING_RISE_WEEKS, _MIN_LASTING_RISE_COUNTS)
        self._lasting_fall = calendar.steps(_LASTING_FALL_WEEKS, _MIN_LASTING_FALL_COUNTS)
        self._usual_rise = calendar.steps(_USUAL_RISE_WEEKS, _MIN_USUAL_RISE_COUNTS)
        self._sums, self._steps_high, self._steps_low = np.zeros((3, rows))

    @property
    def in_outbreak(self) -> Mask:
        return self._sums > 0

    @property
    def is_established(self) -> Mask:
        return self._sums > _ESTABLISHED_SUM

    def update(self, residuals: Array, judged: Mask, is_usual: Mask, is_growing: Mask) -> Mask:
        """Take in the residuals of one time.

        Parameters
        ----------
        residuals : ndarray of shape (series,)
            The quantile residuals against the recent baseline.
        judged : ndarray of bool, shape (series,)
            Where there is a count, and enough history to judge it.
        is_usual : ndarray of bool, shape (series,)
            Where the count is ordinary for its time of year.
        is_growing : ndarray of bool, shape (series,)
            Where a young series still grows.

        Returns
        -------
        ndarray of bool, shape (series,)
            The series that now have a new level.
        """
        is_high = residuals > _START_RESIDUAL
        sums = np.clip(self._sums + residuals - _REFERENCE_VALUE, 0, _MAX_SUM) * (self.in_outbreak | is_high)
        self._sums = np.where(judged, sums, self._sums)
        self._steps_high = (self._steps_high + judged) * self.in_outbreak
        # A wave that still grows is no level yet.
        np.minimum(self._steps_high, 2 * self._lasting_rise // 3, out=self._steps_high, where=is_growing)
        self._steps_low = np.where(judged, (self._steps_low + 1) * (residuals < _LOW_RESIDUAL), self._steps_low)
        has_lasted = self._steps_high >= np.where(is_usual, self._usual_rise, self._lasting_rise)
        is_new = has_lasted & is_high | (self._steps_low > self._lasting_fall)
        is_new &= judged
        self._sums[is_new] = self._steps_high[is_new] = self._steps_low[is_new] = 0
        return is_new
