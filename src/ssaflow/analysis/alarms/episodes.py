"""When a series is in an outbreak, which its baseline must not learn from, and when it has found a new level."""

import numpy as np

from ssaflow.analysis.alarms.calendar import Calendar
from ssaflow.base.arrays import Array, Mask

# In standard deviations: the count that starts an outbreak, and the least that keeps it going.
_START, _GOING = 2.0, 1.25
# What the counts have had above that is added up, to at most this. So the end of a large outbreak shows within weeks.
_MOST_SAVED = 4.0
# A count is low at so many standard deviations.
_LOW = -2.5
# A rise, and a fall, is a new level after so many weeks, and at least so many steps.
LASTING_RISE, _LASTING_FALL = (12, 4), (2, 2)


class Episodes:
    """A cumulative sum of each series' surprises."""

    def __init__(self, rows: int, calendar: Calendar) -> None:
        self._lasting_rise, self._lasting_fall = calendar.steps(*LASTING_RISE), calendar.steps(*_LASTING_FALL)
        self._saved, self._steps_high, self._steps_low = np.zeros((3, rows))

    @property
    def in_outbreak(self) -> Mask:
        return self._saved > 0

    def see(self, scores: Array, judged: Mask) -> Mask:
        """Take in the counts' normal scores, and tell which series now have a new level."""
        is_high = scores > _START
        saved = np.clip(self._saved + scores - _GOING, 0, _MOST_SAVED) * (self.in_outbreak | is_high)
        self._saved = np.where(judged, saved, self._saved)
        self._steps_high = (self._steps_high + judged) * self.in_outbreak
        self._steps_low = np.where(judged, (self._steps_low + 1) * (scores < _LOW), self._steps_low)
        is_new = (self._steps_high >= self._lasting_rise) & is_high | (self._steps_low > self._lasting_fall)
        is_new &= judged
        self._saved[is_new] = self._steps_high[is_new] = self._steps_low[is_new] = 0
        return is_new
