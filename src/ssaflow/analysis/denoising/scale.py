"""The scale on which the noise is even."""

import numpy as np

from ssaflow.analysis.denoising.lags import surprises
from ssaflow.analysis.transform import Transform
from ssaflow.base.arrays import Array, moving_mean


def is_whole(values: Array) -> bool:
    return bool((values == np.round(values)).all())


# The share of the values that may be negative corrections.
_MOST_CORRECTIONS = 0.05


def is_count_like(values: Array) -> bool:
    """Whether the quantity cannot be negative: no value is, or only a few scattered corrections are."""
    negative = values < 0
    if not negative.any():
        return True
    few = negative.sum() <= max(_MOST_CORRECTIONS * len(values), 1) and values.sum() > 0
    # A curve that dips below zero stays there for a while.
    in_runs = (negative[2:] & negative[1:-1] & negative[:-2]).sum()
    return bool(few and (is_whole(values) or 10 * in_runs < negative.sum()))


def count_transform(values: Array, power: float) -> Transform:
    """Box-Cox with a shift that suits values from zero up, and that negative corrections do not move."""
    positive = values[values > 0]
    if is_whole(values):
        # Anscombe's 3/8 evens out the noise of small Poisson counts.
        return Transform(power, 3 / 8 if power == 0.5 else float(len(positive) < len(values)))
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
    kept = len(roots) // size * size
    if kept < 4 * size or not np.ptp(roots):
        return None
    levels = (roots[-kept:] ** 2).reshape(-1, size).mean(axis=1)
    varying = np.ptp(roots[-kept:].reshape(-1, size), axis=1) > 0
    if varying.sum() < 4 or levels[varying].max() < _LEAST_LEVEL_RATIO * levels[varying].min():
        return None
    spreads = (surprises(roots)[-kept:] ** 2).reshape(-1, size).mean(axis=1)
    x, y = np.log(levels[varying]), np.log(spreads[varying] + 1e-300) / 2
    # Theil and Sen's slope, with each pair weighted by how far apart its levels are.
    run, rise = (np.subtract.outer(values, values).ravel() for values in (x, y))
    run, rise = run[run > 0], rise[run > 0]
    slope = float(np.quantile(rise / run, 0.5, weights=run, method="inverted_cdf"))
    scatter = np.std(y - slope * x, ddof=2)
    return slope + 0.5, float(scatter / np.sqrt(len(x) * x.var()))


# The exponent must lie this many standard errors above 0.
_STANDARD_ERRORS = 2.0
# Under a log, a day with no report lies as far below the level as a thousandfold rise lies above it.
_MOST_DROPOUTS = 0.01


def steadying_power(exponent: float, error: float, values: Array) -> float | None:
    """Box-Cox's λ is 1 minus the exponent. It is rounded to 1 (None), 1/2, 1/4 or 0."""
    if exponent < max(0.25, _STANDARD_ERRORS * error):
        return None
    level = moving_mean(values, 7)
    dropouts = np.mean((values < 0.05 * level) & (level > 5 * np.min(values[values > 0])))
    if exponent - error < 0.65 or dropouts > _MOST_DROPOUTS:
        return 0.5
    return 0.25 if exponent < 0.875 else 0.0
