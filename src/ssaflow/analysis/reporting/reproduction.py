"""The reproduction number that a growth rate implies."""

from typing import NamedTuple

import numpy as np

from ssaflow.analysis.reporting.growth import Growth
from ssaflow.base.clock import Clock
from ssaflow.config.analysis import GenerationTime

_DAYS_IN_A_YEAR = 365.25


class Reproduction(NamedTuple):
    """With its 90 % interval."""

    rt: float
    rt_lower: float
    rt_upper: float


def reproduction_number(growth: Growth, clock: Clock, generation_time: GenerationTime) -> Reproduction:
    """Convert a growth rate to R = 1 / M(−r), where M is the generation time's moment-generating function.

    For a gamma distribution with the mean m and the standard deviation s, and the growth rate r a day,

        R = (1 + r s² / m) ^ (m² / s²)

    which is exp(r m) for s = 0. A fall that is faster than any R allows gives 0.

    Parameters
    ----------
    growth : Growth
        The growth rate per step, with its interval.
    clock : Clock
        The series' time axis, which must have dates.
    generation_time : GenerationTime
        m and s, in days.

    References
    ----------
    Wallinga and Lipsitch (2007).
    """
    rates = np.array([growth.rate, growth.lower, growth.upper]) * clock.steps_in_a_year / _DAYS_IN_A_YEAR
    mean, scale = generation_time.mean, generation_time.sd**2 / generation_time.mean
    with np.errstate(divide="ignore", over="ignore"):
        logs = mean / scale * np.log1p(np.maximum(rates * scale, -1)) if scale else rates * mean
        return Reproduction(*np.exp(logs).tolist())
