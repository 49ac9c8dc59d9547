"""All that is kept of one series' alarms."""

from dataclasses import dataclass, field

import numpy as np

from ssaflow.analysis.alarms.calendar import Calendar
from ssaflow.base.arrays import Array, Indices, Mask
from ssaflow.base.series import Series


@dataclass(frozen=True, eq=False)
class Detection:
    """The arrays are NaN until there is enough history. With a `problem` in the `series`, they are empty.

    The level jumped after each position in `new_levels`. The last `incomplete` counts may still grow. The newest week
    of the series' table starts at the position `recent`, which lies past the end of a series that has ended.

    `nowcast` is what the counts will come to. Where reports are still due, `expected` and `upper` are of the share
    that is usually in.
    """

    series: Series
    alpha: float
    expected: Array = field(default_factory=lambda: np.zeros(0))
    upper: Array = field(default_factory=lambda: np.zeros(0))
    p_value: Array = field(default_factory=lambda: np.zeros(0))
    new_levels: tuple[int, ...] = ()
    incomplete: int = 0
    recent: int = 0
    nowcast: Array = field(default_factory=lambda: np.zeros(0))

    @property
    def alarm(self) -> Mask:
        return self.p_value < self.alpha

    @property
    def excess(self) -> Array:
        return self.series.values[: len(self.expected)] - self.expected

    @property
    def is_new_level(self) -> Mask:
        return np.isin(np.arange(len(self.expected)), self.new_levels)

    @property
    def is_incomplete(self) -> Mask:
        return np.arange(len(self.expected))[::-1] < self.incomplete

    @property
    def baselines(self) -> np.ndarray:
        """What each expected value rests on, in words."""
        calendar = Calendar.of(self.series.clock)
        plain = "level + weekday" if calendar.is_daily else "level"
        words = np.where(np.arange(len(self.expected)) < calendar.year, plain, f"{plain} + season")
        return np.where(np.isnan(self.expected), "none", words)

    @property
    def judged_recently(self) -> Indices:
        return self.recent + np.flatnonzero(~np.isnan(self.p_value[self.recent :]))

    @property
    def current_alarm(self) -> int | None:
        """The position of the last alarm, if that was in the newest week."""
        return max((int(at) for at in self.judged_recently if self.p_value[at] < self.alpha), default=None)

    @property
    def warnings(self) -> list[str]:
        return [*filter(None, [self.series.problem, self.series.advice]), *self.series.warnings]
