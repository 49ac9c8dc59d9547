"""The scale on which the noise is even."""

import numpy as np

from ssaflow.analysis.denoising.lags import surprises
from ssaflow.analysis.transform import Transform
from ssaflow.base.arrays import Array, moving_mean, ramp, runs_of


def is_whole(values: Array) -> bool:
    return bool((values == np.round(values)).all())


# The share of the values that may be negative corrections; and the share among counts that come in waves.
_MOST_CORRECTIONS, _MOST_AMONG_WAVES = 0.05, 0.1
# Above any temperature in degrees Celsius.
_LARGE_COUNT = 50
# As a share of the total.
_SLIGHT_CORRECTIONS = 0.01


def is_count_like(values: Array) -> bool:
    """Whether the quantity cannot be negative: no value is, or only a few scattered corrections are."""
    negative = values < 0
    if not negative.any():
        return True
    low, median, high = np.quantile(values, [0.25, 0.5, 0.9])
    # A wave may fill most of a young series, and then dwarfs the corrections of its first days.
    dwarfs_them = high > _LARGE_COUNT and -values[negative].sum() < _SLIGHT_CORRECTIONS * values.sum()
    has_waves = is_whole(values) and (high > 3 * median or dwarfs_them)
    most = _MOST_AMONG_WAVES if has_waves else _MOST_CORRECTIONS
    # An outbreak's first weeks are its messiest, and a share of so few days would allow no second correction.
    few = negative.sum() <= max(most * len(values), 2 if has_waves else 1) and values.sum() > 0
    if few and is_whole(values):
        # Frost comes gradually and stays, and corrections are abrupt. Between waves, a few lie among low counts.
        runs = [(start, stop) for start, stop in runs_of(negative) if stop - start >= (4 if has_waves else 2)]
        return all(values[max(start - 1, 0) : stop + 1].max() > low for start, stop in runs)
    # A curve that dips below zero stays there for a while.
    in_runs = (negative[2:] & negative[1:-1] & negative[:-2]).sum()
    return bool(few and 10 * in_runs < negative.sum())


# The standard deviation of a Poisson count's square root. Larger whole numbers, such as a scanner's, may vary far less.
_POISSON_NOISE, _SMALL_COUNT = 0.5, 20


def least_noise_of_roots(values: Array) -> float:
    """Where most counts are equal, a median sees no noise. 0 for anything but small counts."""
    return _POISSON_NOISE if is_whole(values) and is_count_like(values) and np.median(values) < _SMALL_COUNT else 0.0


def count_transform(values: Array, power: float) -> Transform:
    """Box-Cox with a shift that suits values from zero up, and that negative corrections do not move."""
    positive = values[values > 0]
    if is_whole(values):
        # Anscombe's 3/8 evens out the noise of small Poisson counts.
        has_zeros = float(len(positive) < len(values))
        return Transform(power, float(np.interp(power, [0.25, 0.5], [has_zeros, 3 / 8])))
    return Transform(
        power, 0.0 if len(positive) == len(values) else float(np.quantile(np.abs(values[values != 0]), 0.02))
    )


# Level and noise are measured in blocks of so many points, or in this many blocks of a long series.
_BLOCK, _MOST_BLOCKS = 14, 150
# The highest block's level must be this many times the lowest's.
_LEAST_LEVEL_RATIO = 1.5


def noise_growth(roots: Array) -> tuple[float, float] | None:
    """The power of the level that the noise grows with, and its standard error. None if the level hardly varies."""
    size = max(min(_BLOCK, len(roots) // 8), len(roots) // _MOST_BLOCKS, 4)
    if len(roots) < 4 * size or not np.ptp(roots):
        return None
    # Counted from the start, so that one more point changes only the last block.
    blocks = np.append(np.arange(0, len(roots) - size, size), len(roots) - size)[:, None] + np.arange(size)
    levels = (roots[blocks] ** 2).mean(axis=1)
    varying = np.ptp(roots[blocks], axis=1) > 0
    if varying.sum() < 4 or levels[varying].max() < _LEAST_LEVEL_RATIO * levels[varying].min():
        return None
    spreads = (surprises(roots)[blocks] ** 2).mean(axis=1)
    x, y = np.log(levels[varying]), np.log(spreads[varying] + 1e-300) / 2
    # Theil and Sen's slope, with each pair weighted by how far apart its levels are.
    run, rise = (np.subtract.outer(values, values).ravel() for values in (x, y))
    run, rise = run[run > 0], rise[run > 0]
    slope = float(np.quantile(rise / run, 0.5, weights=run, method="inverted_cdf"))
    scatter = np.std(y - slope * x, ddof=2)
    return slope + 0.5, float(scatter / np.sqrt(len(x) * x.var()))


# The exponent must lie about this many standard errors above 0.
_STANDARD_ERRORS = 2.0
# Under a log, a day with no report lies as far below the level as a thousandfold rise lies above it.
_MOST_DROPOUTS = (0.003, 0.02)
# Within this distance of a threshold of the exponent, λ moves gradually from one usual value to the next.
_MARGIN = 0.08


def steadying_power(exponent: float, error: float, values: Array) -> float | None:
    """Box-Cox's λ is 1 minus the exponent. It is drawn towards 1 (None), 1/2, 1/4 or 0."""

    def beyond(threshold: float, value: float = exponent) -> float:
        return float(ramp(value, threshold - _MARGIN, threshold + _MARGIN))

    to_root = beyond(max(0.25, _STANDARD_ERRORS * error))
    if not to_root:
        return None
    level = moving_mean(values, 7)
    dropouts = float(np.mean((values < 0.05 * level) & (level > 5 * np.min(values[values > 0]))))
    further = beyond(0.65, exponent - error) * (1 - float(ramp(dropouts, *_MOST_DROPOUTS)))
    return round(1 - to_root * (2 + further * (1 + beyond(0.82))) / 4, 3)
