"""Choosing the variance-stabilising transform from how the noise grows with the level.

If the noise's standard deviation is proportional to level^b, Box-Cox's λ = 1 − b makes it even. The constants were
tuned on the series that `analysis.denoising` names.
"""

import numpy as np

from ssaflow.analysis.interpolation import interpolation_errors
from ssaflow.analysis.transform import Transform
from ssaflow.base.arrays import Array, moving_mean, ramp
from ssaflow.base.counts import is_whole


def count_transform(values: Array, power: float) -> Transform:
    """Return a Box-Cox transform with a shift that suits values from zero up.

    Parameters
    ----------
    values : ndarray of shape (n,)
        The non-negative values, with no gaps.
    power : float
        λ.

    References
    ----------
    Box and Cox (1964); Anscombe (1948).
    """
    positive = values[values > 0]
    if is_whole(values):
        # Anscombe's 3/8 evens out the noise of small Poisson counts.
        has_zeros = float(len(positive) < len(values))
        return Transform(power, float(np.interp(power, [0.25, 0.5], [has_zeros, 3 / 8])))
    return Transform(
        power, 0.0 if len(positive) == len(values) else float(np.quantile(np.abs(values[values != 0]), 0.02))
    )


# The level and the noise are measured in blocks of this many points.
_BLOCK = 14
# In a long series, the blocks are made longer to keep to this number.
_MAX_BLOCKS = 150
# The highest block's level must be this many times the lowest's.
_MIN_LEVEL_RATIO = 1.5


def noise_growth(roots: Array) -> tuple[float, float] | None:
    """Estimate the exponent b, by a weighted Theil-Sen regression of log noise on log level over blocks.

    Parameters
    ----------
    roots : ndarray of shape (n,)
        The square roots of the series, with no gaps. Their noise grows with the exponent b − ½.

    Returns
    -------
    tuple[float, float] | None
        b and its standard error, or None if the level hardly varies.

    References
    ----------
    Sen (1968).
    """
    size = max(min(_BLOCK, len(roots) // 8), len(roots) // _MAX_BLOCKS, 4)
    if len(roots) < 4 * size or not np.ptp(roots):
        return None
    # Counted from the start, so that one more point changes only the last block.
    blocks = np.append(np.arange(0, len(roots) - size, size), len(roots) - size)[:, None] + np.arange(size)
    levels = (roots[blocks] ** 2).mean(axis=1)
    varying = np.ptp(roots[blocks], axis=1) > 0
    if varying.sum() < 4 or levels[varying].max() < _MIN_LEVEL_RATIO * levels[varying].min():
        return None
    spreads = (interpolation_errors(roots)[blocks] ** 2).mean(axis=1)
    x, y = np.log(levels[varying]), np.log(spreads[varying] + 1e-300) / 2
    # Theil and Sen's slope, with each pair weighted by how far apart its levels are.
    run, rise = (np.subtract.outer(values, values).ravel() for values in (x, y))
    run, rise = run[run > 0], rise[run > 0]
    slope = float(np.quantile(rise / run, 0.5, weights=run, method="inverted_cdf"))
    scatter = np.std(y - slope * x, ddof=2)
    return slope + 0.5, float(scatter / np.sqrt(len(x) * x.var()))


# The exponent must lie about this many standard errors above 0.
_STANDARD_ERRORS = 2.0
# From this exponent on, the square root is taken.
_SQUARE_ROOT_FROM = 0.25
# From this one on, less a standard error, the fourth root is.
_FOURTH_ROOT_FROM = 0.65
# From this one on, the logarithm is.
_LOG_FROM = 0.82
# Under a log, a day with no report lies as far below the level as a thousandfold rise lies above it. So from this share
# of such days on, λ is drawn back towards the square root.
_DROPOUT_SHARE_FROM = 0.003
# At this share, it is the square root.
_DROPOUT_SHARE_FULL = 0.02
# Within this distance of a threshold of the exponent, λ moves gradually from one usual value to the next.
_MARGIN = 0.08


def stabilising_power(exponent: float, error: float, values: Array) -> float | None:
    """Round λ = 1 − b softly to 1, ½, ¼ or 0.

    Parameters
    ----------
    exponent, error : float
        b, and its standard error.
    values : ndarray of shape (n,)
        The series, with no gaps.

    Returns
    -------
    float | None
        λ, or None for no transform.
    """

    def beyond(threshold: float, value: float = exponent) -> float:
        return float(ramp(value, threshold - _MARGIN, threshold + _MARGIN))

    to_root = beyond(max(_SQUARE_ROOT_FROM, _STANDARD_ERRORS * error))
    if not to_root:
        return None
    level = moving_mean(values, 7)
    dropouts = float(np.mean((values < 0.05 * level) & (level > 5 * np.min(values[values > 0]))))
    further = beyond(_FOURTH_ROOT_FROM, exponent - error) * (
        1 - float(ramp(dropouts, _DROPOUT_SHARE_FROM, _DROPOUT_SHARE_FULL))
    )
    return round(1 - to_root * (2 + further * (1 + beyond(_LOG_FROM))) / 4, 3)
