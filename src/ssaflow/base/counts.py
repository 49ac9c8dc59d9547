"""Recognising counts from their values alone. The readers and the analyses share these rules.

The limits are rules of thumb. No benchmark tunes them.
"""

import numpy as np

from ssaflow.base.arrays import Array, runs_of

# Whole numbers under this have at least Poisson noise. Larger ones, such as a scanner's, may be no counts.
SMALL_COUNT = 20
# The standard deviation of the square root of a Poisson count.
POISSON_ROOT_SD = 0.5

# The share of a series' values that may be negative corrections.
_MAX_CORRECTION_SHARE = 0.05
# The same share for counts that come in waves, whose troughs hold more corrections.
_MAX_CORRECTION_SHARE_IN_WAVES = 0.1
# Whole numbers come in waves if their 90th percentile is this many times their median.
_WAVE_RATIO = 3
# Above any air temperature in degrees Celsius.
_LARGE_COUNT = 50
# Corrections are negligible if they add up to less than this share of the total.
_NEGLIGIBLE_CORRECTIONS = 0.01


def is_whole(values: Array) -> bool:
    """Whether all values are whole numbers. NaN is not."""
    return bool((values == np.round(values)).all())


def is_count_like(values: Array) -> bool:
    """Whether the quantity cannot be negative: no value is, or only a few scattered corrections are.

    `values` has the shape (n,), and no gaps.
    """
    negative = values < 0
    if not negative.any():
        return True
    low, median, high = np.quantile(values, [0.25, 0.5, 0.9])
    # A wave may fill most of a young series, and then dwarfs the corrections of its first days.
    are_negligible = high > _LARGE_COUNT and -values[negative].sum() < _NEGLIGIBLE_CORRECTIONS * values.sum()
    has_waves = is_whole(values) and (high > _WAVE_RATIO * median or are_negligible)
    max_share = _MAX_CORRECTION_SHARE_IN_WAVES if has_waves else _MAX_CORRECTION_SHARE
    # An outbreak's first weeks are its messiest, and a share of so few days would allow no second correction.
    are_few = negative.sum() <= max(max_share * len(values), 2 if has_waves else 1) and values.sum() > 0
    if are_few and is_whole(values):
        # A temperature sinks below zero gradually and stays there. A correction is abrupt, and has high neighbours.
        runs = [(start, stop) for start, stop in runs_of(negative) if stop - start >= (4 if has_waves else 2)]
        return all(values[max(start - 1, 0) : stop + 1].max() > low for start, stop in runs)
    # A continuous curve that dips below zero stays there for a while.
    in_runs = (negative[2:] & negative[1:-1] & negative[:-2]).sum()
    return bool(are_few and 10 * in_runs < negative.sum())


def noise_floor_of_roots(values: Array) -> float:
    """The lowest standard deviation that the square roots of these values can have: 0, unless they are small counts.

    Where most counts are equal, a median absolute deviation is 0, and every other count would be an outlier.
    """
    are_small_counts = is_whole(values) and is_count_like(values) and np.median(values) < SMALL_COUNT
    return POISSON_ROOT_SD if are_small_counts else 0.0
