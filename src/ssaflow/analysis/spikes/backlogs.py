"""Reporting backlogs: spikes that can be recognised in real time, from the past and the one next value.

The constants were tuned with the forecast, on the series that `analysis.forecasting` names.
"""

import numpy as np

from ssaflow.analysis.spikes.rule import is_extreme, is_isolated
from ssaflow.base.arrays import Array, Mask, running_median
from ssaflow.base.counts import POISSON_ROOT_SD, SMALL_COUNT
from ssaflow.base.robust import MAD_TO_SD

# A value is predicted by the median of the same weekday, or step, in this many earlier periods.
_BASELINE_PERIODS = 3
# The standard deviation comes from this many heights, up to the present one.
_NOISE_SPAN = 29


def find_backlogs(x: Array, period: int, are_counts: bool) -> tuple[Mask, Mask]:
    """Apply the spike rule to the heights h_t = z_t − median(z_(t−p), z_(t−2p), z_(t−3p)).

    For counts, z is the square root of x.

    Parameters
    ----------
    x : ndarray of shape (n,)
        The series, with NaN at gaps.
    period : int
        p: 7 for daily values, and else 1.
    are_counts : bool
        Whether the values cannot be negative.

    Returns
    -------
    spikes : ndarray of bool, shape (n,)
        The values that are extreme, and isolated from the value before.
    backlogs : ndarray of bool, shape (n,)
        Those spikes that are isolated from the next value too. The last value is never one.
    """
    values = np.sqrt(np.where(x < 0, np.nan, x)) if are_counts else x
    earlier = np.full((_BASELINE_PERIODS, len(x)), np.nan)
    for back in range(1, _BASELINE_PERIODS + 1):
        earlier[back - 1, back * period :] = values[: -back * period]
    heights = values - np.median(earlier, axis=0)
    known = np.flatnonzero(~np.isnan(heights))
    heights = heights[known]
    sd = MAD_TO_SD * running_median(np.pad(np.abs(heights), (_NOISE_SPAN - 1, 0), constant_values=np.inf), _NOISE_SPAN)
    if are_counts:
        sd = np.maximum(sd, _poisson_floor(x)[known])
    spikes, backlogs = np.zeros((2, len(x)), bool)
    spikes[known] = is_extreme(heights, sd) & is_isolated(heights, np.append(np.inf, heights[:-1]))
    has_next = np.diff(known, append=len(x) + 1) == 1
    backlogs[known] = spikes[known] & has_next & is_isolated(heights, np.append(heights[1:], np.inf))
    return spikes, backlogs


def _poisson_floor(x: Array) -> Array:
    """The Poisson noise of each root of a small count, in any units: one case is the smallest change so far."""
    changes = np.abs(np.diff(x, prepend=x[0]))
    case = np.minimum.accumulate(np.where(changes > 1e-9 * np.abs(x), changes, np.inf))
    before = np.append(x[:1], x[:-1])
    return np.where((before < SMALL_COUNT * case) & (case < np.inf), POISSON_ROOT_SD * np.sqrt(case), 0.0)
