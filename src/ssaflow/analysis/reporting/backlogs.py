"""Lone spikes, told from the values before them and the one after, so that a replay can know them too."""

import numpy as np

from ssaflow.base.arrays import Array, Mask, running_median

# A value is compared with the median of the same day, or step, in the periods before.
_PERIODS_BACK = 3
_NOISE_SPAN = 29
# A spike lies this many standard deviations high.
_STANDARD_DEVIATIONS = 6.0
# Its neighbours stay under this share of its height.
_SHOULDER = 0.3


def find_backlogs(x: Array, span: int, are_counts: bool) -> tuple[Mask, Mask]:
    """The values that leap up from the one before; and those of them that an ordinary value has followed."""
    values = np.sqrt(np.where(x < 0, np.nan, x)) if are_counts else x
    earlier = np.full((_PERIODS_BACK, len(x)), np.nan)
    for back in range(1, _PERIODS_BACK + 1):
        earlier[back - 1, back * span :] = values[: -back * span]
    heights = values - np.median(earlier, axis=0)
    known = np.flatnonzero(~np.isnan(heights))
    heights = heights[known]
    noise = 1.4826 * running_median(np.pad(np.abs(heights), (_NOISE_SPAN - 1, 0), constant_values=np.inf), _NOISE_SPAN)
    if are_counts:
        noise = np.maximum(noise, poisson_noise(x)[known])
    spikes, backlogs = np.zeros((2, len(x)), bool)
    spikes[known] = (heights > _STANDARD_DEVIATIONS * noise) & (np.append(np.inf, heights[:-1]) < _SHOULDER * heights)
    is_next = np.diff(known, append=len(x) + 1) == 1
    backlogs[known] = spikes[known] & is_next & (np.append(heights[1:], np.inf) < _SHOULDER * heights)
    return spikes, backlogs


# A count of fewer cases than this has at least Poisson's noise. A larger number may be no count.
SMALL_COUNT = 20


def poisson_noise(x: Array) -> Array:
    """The least noise of each root, in any units: one case is the smallest change so far."""
    changes = np.abs(np.diff(x, prepend=x[0]))
    case = np.minimum.accumulate(np.where(changes > 1e-9 * np.abs(x), changes, np.inf))
    before = np.append(x[:1], x[:-1])
    return np.where((before < SMALL_COUNT * case) & (case < np.inf), np.sqrt(case) / 2, 0.0)
