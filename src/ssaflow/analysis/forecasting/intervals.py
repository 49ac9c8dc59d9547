"""Quantiles from a forecast's own earlier errors, and the score of such quantiles."""

import numpy as np

from ssaflow.base.arrays import Array, Indices

# The forecast hubs' 23 levels.
LEVELS = np.array([0.01, 0.025, *np.arange(1, 20) / 20, 0.975, 0.99])
# Quantiles need so many earlier errors, and use no more than the latest few hundred.
FEWEST_ERRORS, _MEMORY = 10, 400
# The errors of so many last periods have this share in the size of error to expect.
_RECENT, _RECENT_SHARE = 4, 0.5


def spreads(errors: Array, delays: Indices, origins: Indices, span: int, levels: Array) -> Array:
    """What to add to a forecast for each quantile, by origin, column and level; NaN where too few errors are known.

    `errors` has a row for each origin, and its columns become known `delays` steps later. Each error is measured
    against the size of the errors just before it, so that intervals widen in a wave and narrow after it.
    """
    sizes = _recent_sizes(errors[:, 0], _RECENT * span)
    relative = np.abs(errors) / sizes[:, None]
    rows = origins[:, None, None] - delays[:, None] - np.arange(min(_MEMORY, len(errors)))
    known = np.sort(np.where(rows >= 0, relative[np.maximum(rows, 0), np.arange(len(delays))[:, None]], np.nan))
    counts = (~np.isnan(known)).sum(axis=2, keepdims=True)
    # Of n errors, the k-th smallest exceeds a new one with probability k / (n + 1).
    places = np.abs(2 * levels - 1) * (counts + 1) - 1
    below = np.clip(np.floor(places), 0, np.maximum(counts - 1, 0)).astype(int)
    above = np.minimum(below + 1, np.maximum(counts - 1, 0))
    low, high = np.take_along_axis(known, below, 2), np.take_along_axis(known, above, 2)
    widths = low + np.clip(places - below, 0, 1) * (high - low)
    return np.where(counts >= FEWEST_ERRORS, np.sign(levels - 0.5) * widths * sizes[origins, None, None], np.nan)


def at_level(quantiles: Array, level: float) -> Array:
    """One of `LEVELS`, which run along the last axis."""
    return quantiles[..., np.argmin(np.abs(LEVELS - level))]


def weighted_interval_score(quantiles: Array, outcomes: Array) -> Array:
    """Bracher et al. (2021): twice the mean pinball loss over `LEVELS`, which run along the last axis."""
    misses = outcomes[..., None] - quantiles
    return 2 * np.maximum(LEVELS * misses, (LEVELS - 1) * misses).mean(axis=-1)


def _recent_sizes(one_step_errors: Array, count: int) -> Array:
    """At each origin, a blend of the mean size of the last few errors and that of all so far. NaN before any."""
    is_known = ~np.isnan(one_step_errors[:-1])
    sums = np.concatenate([[0], np.cumsum(np.abs(np.nan_to_num(one_step_errors[:-1])))])
    counts = np.concatenate([[0], np.cumsum(is_known)])
    back = np.maximum(np.arange(len(sums)) - count, 0)
    overall = sums / np.maximum(counts, 1)
    recent = (sums - sums[back] + overall) / (counts - counts[back] + 1)
    return np.where(counts >= 2, _RECENT_SHARE * recent + (1 - _RECENT_SHARE) * overall + 1e-9, np.nan)
