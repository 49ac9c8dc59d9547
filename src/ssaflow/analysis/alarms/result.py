"""All that is kept of one series' alarms."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ssaflow.analysis.calendar import Calendar
from ssaflow.analysis.reporting.growth import Growth
from ssaflow.base.arrays import Array, Mask, runs_of
from ssaflow.base.caveats import Caveat, caveat
from ssaflow.base.series import Series

# A rise that has lasted longer is no longer called sudden.
_SUDDEN_WEEKS = 4
_MIN_SUDDEN_COUNTS = 2


def _empty() -> Array:
    return np.zeros(0)


@dataclass(frozen=True, eq=False)
class Detection:
    """The arrays are NaN until there is enough history. With a `problem` in the `series`, they are empty.

    `nowcast` is what the counts will come to. Where reports are still due, `expected` and `upper` are of the share
    that is usually in.
    """

    series: Series
    alpha: float
    expected: Array = field(default_factory=_empty)
    upper: Array = field(default_factory=_empty)
    p_value: Array = field(default_factory=_empty)
    # The positions after which the level jumped.
    new_levels: tuple[int, ...] = ()
    # How many last counts may still grow.
    incomplete: int = 0
    # The position from which a count is current. It lies past the end of a series that has ended.
    recent: int = 0
    nowcast: Array = field(default_factory=_empty)
    usual: Array = field(default_factory=_empty)
    # Those of the two tests, of which `p_value` is the smaller.
    p_sudden: Array = field(default_factory=_empty)
    p_sustained: Array = field(default_factory=_empty)
    # The positions at which `expected` is the usual level, or else the pre-epidemic one.
    long_term_expected: tuple[int, ...] = ()
    # How many last counts may be too low by an unknown share, so that no alarm there is no all-clear.
    undecided: int = 0
    # The positions of earlier counts that only today's vintage has raised into alarm.
    raised_late: tuple[int, ...] = ()
    growth: Growth | None = None
    # The 90 % interval of the nowcast, for the last counts that may still be revised.
    nowcast_lower: Array = field(default_factory=_empty)
    nowcast_upper: Array = field(default_factory=_empty)
    # False for rates and measurements.
    is_counts: bool = True
    # The reproduction number and its 90 % interval, if a generation time is known.
    rt: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        """Release 0.3.0 stored the test for sudden rises alone."""
        if len(self.p_sudden) < len(self.p_value):
            unknown = np.full(len(self.p_value), np.nan)
            vars(self).update(p_sudden=self.p_value, p_sustained=unknown, usual=unknown)

    @property
    def alarm(self) -> Mask:
        return self.p_value < self.alpha

    @cached_property
    def reasons(self) -> np.ndarray:
        """Why each count is in alarm.

        A jump past both bounds is not sustained before its second count, and no longer sudden once it has lasted.
        """
        sudden, sustained = self.p_sudden < self.alpha, self.p_sustained < self.alpha
        judged, follows_an_alarm = np.flatnonzero(~np.isnan(self.p_value)), np.zeros(len(sudden), bool)
        follows_an_alarm[judged[1:]] = self.alarm[judged[:-1]]
        longest = Calendar.of(self.series.clock).steps(_SUDDEN_WEEKS, _MIN_SUDDEN_COUNTS)
        for start, stop in runs_of(sudden[judged]):
            lasting = judged[start + longest : stop]
            sudden[lasting], sustained[lasting] = False, True
        both = sudden & sustained & follows_an_alarm
        return np.select([both, sudden, sustained], ["sudden + sustained", "sudden", "sustained"], "")

    @property
    def excess(self) -> Array:
        return self.series.values[: len(self.expected)] - self.expected

    @cached_property
    def nowcast_interval(self) -> Array:
        """Of the shape (2, n). NaN where the table does not say how its counts are revised."""
        interval = np.full((2, len(self.expected)), np.nan)
        interval[:, len(self.expected) - len(self.nowcast_lower) :] = self.nowcast_lower, self.nowcast_upper
        return interval

    @property
    def is_new_level(self) -> Mask:
        return self._marked(self.new_levels)

    @property
    def is_incomplete(self) -> Mask:
        return np.arange(len(self.expected))[::-1] < self.incomplete

    @property
    def baselines(self) -> np.ndarray:
        """What each expected value rests on, in words."""
        calendar = Calendar.of(self.series.clock)
        plain = "level + weekday" if calendar.is_daily else "level"
        recent = np.where(np.arange(len(self.expected)) < calendar.year, plain, f"{plain} + season")
        long_term = np.where(np.isnan(self.usual), "pre-epidemic level", "usual level")
        return np.select([np.isnan(self.expected), self._marked(self.long_term_expected)], ["none", long_term], recent)

    @property
    def warnings(self) -> list[Caveat]:
        """`alarm_warnings` adds those that follow from its status."""
        problem = [caveat("no_alarms", cause=self.series.problem)] if self.series.problem else []
        return [*problem, *filter(None, [self.series.advice]), *self.series.warnings]

    def _marked(self, positions: tuple[int, ...]) -> Mask:
        return np.isin(np.arange(len(self.expected)), positions)
