"""When the recent baseline must stop learning, because of an outbreak, and when it takes a new level."""

import numpy as np

from ssaflow.analysis.calendar import Calendar
from ssaflow.base.arrays import Array, Mask

# In standard deviations: the residual that starts an outbreak, and the CUSUM's reference value k.
_START_RESIDUAL, _REFERENCE_VALUE = 2.0, 1.25
# The sum is capped, so that the end of a large outbreak shows within weeks.
_LARGEST_SUM = 4.0
# From this sum on, an outbreak is hardly chance.
_ESTABLISHED_SUM = 1.5
_LOW_RESIDUAL = -2.5
_LASTING_RISE_WEEKS, _FEWEST_HIGH_COUNTS = 12, 4
_LASTING_FALL_WEEKS, _FEWEST_LOW_COUNTS = 2, 2
# A rise that stays within what is usual for the time of year is accepted sooner: it is the season, or a return.
_USUAL_RISE_WEEKS, _FEWEST_USUAL_COUNTS = 3, 2


class Cusum:
    """S_t = min(max(0, S_(t−1) + z_t − k), cap) of each series' residuals z_t (Page 1954). An outbreak is S_t > 0."""

    def __init__(self, rows: int, calendar: Calendar) -> None:
        self._lasting_rise = calendar.steps(_LASTING_RISE_WEEKS, _FEWEST_HIGH_COUNTS)
        self._lasting_fall = calendar.steps(_LASTING_FALL_WEEKS, _FEWEST_LOW_COUNTS)
        self._usual_rise = calendar.steps(_USUAL_RISE_WEEKS, _FEWEST_USUAL_COUNTS)
        self._sums, self._steps_high, self._steps_low = np.zeros((3, rows))

    @property
    def in_outbreak(self) -> Mask:
        return self._sums > 0

    @property
    def is_established(self) -> Mask:
        return self._sums > _ESTABLISHED_SUM

    def update(self, residuals: Array, judged: Mask, is_usual: Mask, is_growing: Mask) -> Mask:
        """Take in one time's residuals, of the shape (series,), and tell which series now have a new level."""
        is_high = residuals > _START_RESIDUAL
        sums = np.clip(self._sums + residuals - _REFERENCE_VALUE, 0, _LARGEST_SUM) * (self.in_outbreak | is_high)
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
