"""The lengths of a week, a period and a year, in the steps of a series."""

from dataclasses import dataclass

import numpy as np

from ssaflow.base.clock import Clock

_WEEKS_IN_A_MONTH = 4.35


def period_of(clock: Clock) -> int:
    """Return the number of steps in a period: 7 for daily data, and else 1.

    Parameters
    ----------
    clock : Clock
        The series' time axis.
    """
    return 7 if clock.is_daily else 1


@dataclass(frozen=True)
class Calendar:
    """`week` and `year` are in steps. A series with no dates has an infinite year."""

    week: float
    year: float

    @classmethod
    def of(cls, clock: Clock) -> "Calendar":
        """Make the calendar of a clock. A step with no date counts as a week, and one of over a month as a month.

        Parameters
        ----------
        clock : Clock
            The series' time axis.
        """
        if not clock.is_dated:
            return cls(1.0, np.inf)
        year = clock.steps_in_a_year
        return cls(max(7 * year / 365.25, 1 / _WEEKS_IN_A_MONTH), year if year >= 4 else np.inf)

    @property
    def is_daily(self) -> bool:
        return self.week == 7

    @property
    def period(self) -> int:
        """As `period_of` its clock."""
        return 7 if self.is_daily else 1

    def steps(self, weeks: float, at_least: int) -> int:
        """Convert weeks to a whole number of steps.

        Parameters
        ----------
        weeks : float
            The length of time.
        at_least : int
            The minimum number of steps, which matters for monthly series.
        """
        return max(round(weeks * self.week), at_least)
