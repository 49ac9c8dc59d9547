"""How much of each count is usually reported by now, so that a count is judged against that share."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ssaflow.analysis.nowcast import nowcast_of
from ssaflow.analysis.pools import pools
from ssaflow.base.arrays import Array
from ssaflow.base.series import Series
from ssaflow.base.vintages import extent, vintages

# A normal variable's standard deviation, over its mean distance from the mean.
_SPREAD_OVER_ERROR = 1.253


@dataclass(frozen=True, eq=False)
class Delay:
    """At each point: the count to come, the factor to it, and the dispersion that a doubtful factor adds."""

    nowcast: Array
    factor: Array
    dispersion: Array


def delays_of(series: Sequence[Series]) -> dict[Series, Delay]:
    """Of the series whose table has earlier versions."""
    revised, found = [one for one in series if len(one.revisions) and not one.problem], {}
    for pool in pools(revised, [None] * len(revised)):
        members = [revised[at] for at in pool]
        clock, length = extent(members)
        today = nowcast_of(vintages(members, clock, length), clock.is_daily, pooled=True)
        unsettled = slice(today.values.shape[1] - today.factors.shape[1], today.values.shape[1])
        for row, one in enumerate(members):
            counts, factor, dispersion = np.full(length, np.nan), np.ones(length), np.zeros(length)
            counts[: unsettled.stop], factor[unsettled] = today.values[row], today.factors[row]
            dispersion[unsettled] = _added_dispersion(counts[unsettled], today.factors[row], today.errors[row])
            start = one.clock.steps_since(clock)
            own = slice(start, start + len(one.values))
            found[one] = Delay(counts[own], factor[own], dispersion[own])
    return found


def _added_dispersion(counts: Array, factors: Array, errors: Array) -> Array:
    """The nowcast's relative variance, less what chance alone gives to a share of a count."""
    counts = np.nan_to_num(counts).clip(0) + 1
    return np.maximum((4 * _SPREAD_OVER_ERROR * errors / counts**0.25) ** 2 - np.maximum(factors - 1, 0) / counts, 0)
