"""When a series does what it has never done, as at the start of an outbreak, its precedents mislead."""

import numpy as np

from ssaflow.analysis.forecasting.period import Period
from ssaflow.analysis.forecasting.running import delayed, running_sum
from ssaflow.base.arrays import Array, ramp

# What is left of a change, one period later.
_DAMPING = 0.6
# Recent are the errors of so many periods. They count once they are several times the usual.
_RECENT_PERIODS, _TIMES_THE_USUAL = 3, 5
# `going_on` gets a share if the other's recent errors are larger by this factor, and all by that.
_WORSE_BY = (1.1, 1.5)


def going_on(period: Period) -> Array:
    """The last period, changing as it has lately but less and less. It needs no precedent."""
    history, span = period.history, period.history.span
    change = history.changes[..., : max(span, 2)].mean(axis=2, keepdims=True)
    # Each day starts from its weekday in the last week, and the change from there until today is not damped.
    to_come = np.arange(1, span + 1) / span
    damped = _DAMPING ** np.arange(1, period.number + 1)
    return history.naive + change * (1 - to_come + damped[:-1].sum() + to_come * damped[-1])


def share_of_going_on(next_period: Period, learnt: Array) -> Array:
    """By series and origin, from the first step's errors, which are the first to be known."""
    history, count = next_period.history, _RECENT_PERIODS * next_period.history.span
    sums = [running_sum(delayed(next_period.errors(one)[..., 0] ** 2, 1)) for one in (learnt, going_on(next_period))]
    usual = _TIMES_THE_USUAL * sums[0] / np.maximum(history.seen, 1) + history.least_noise**2
    of_learnt, of_going_on = ((total - delayed(total, count)) / count + usual for total in sums)
    return ramp(of_learnt / of_going_on, *_WORSE_BY)


def carried_on(period: Period, learnt: Array, share: Array) -> Array:
    return learnt + share[..., None] * (going_on(period) - learnt)
