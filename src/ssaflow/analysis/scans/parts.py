"""A scan's signal as drift, a slow part and a fast one."""

from dataclasses import replace

import numpy as np

from ssaflow.analysis.result import Result
from ssaflow.base.arrays import Array
from ssaflow.config.analysis import SlowBand
from ssaflow.ssa.frequencies import slower_than

PARTS = ("drift", "slow", "fast")


def with_fast_part(result: Result, band: SlowBand) -> Result:
    """Split off the part of a scan's signal that lies above the slow band. Other series stay as they are.

    Parameters
    ----------
    result : Result
        The series' result so far.
    band : SlowBand
        The borders of the slow part, in hertz.
    """
    clock = result.series.clock
    if result.series.problem or clock.kind != "second":
        return result
    oscillation = result.signal - result.trend
    return replace(result, fast=oscillation - slower_than(oscillation, band[1] * clock.step))


def parts_of_components(result: Result, elementary: Array) -> list[str]:
    """Name the part that each elementary series gives most to. One that is mostly a level belongs to the drift.

    Parameters
    ----------
    result : Result
        The series' result so far.
    elementary : ndarray of shape (components, n)
        The elementary series.
    """
    centred = elementary - elementary.mean(axis=1, keepdims=True)
    owners = (centred @ np.array([result.trend - result.trend.mean(), result.slow, result.fast]).T).argmax(axis=1)
    is_level = np.abs(elementary.mean(axis=1)) > elementary.std(axis=1)
    return [PARTS[owner] for owner in np.where(is_level, 0, owners)]
