"""Point forecasts from every origin at once: the future part of a lag vector, given its past, under the lag covariance.

Row i of every array here belongs to the origin that has seen `first + i` points, and is computed from these alone.
The series `z` has no gaps. The constants were chosen on series that the benchmark does not use.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ssaflow.base.arrays import Array

# By the season's length: the lengths of past that the versions use.
_PASTS = {1: (2, 4, 8, 16, 32), 7: (8, 15, 22, 29), 12: (3, 13, 25)}
# A version's weight falls with this power of its errors so far.
_SHARPNESS = 3


def predict(z: Array, first: int, horizon: int, season: int) -> tuple[Array, int]:
    """The versions' weighted forecasts, with a column for each step ahead; and the past that weighs most at the end."""
    pasts = [past for past in _PASTS[season] for _ in range(2)]
    members = np.array(
        [_member(z, first, horizon, season, past, follows_level=bool(i % 2)) for i, past in enumerate(pasts)]
    )
    misses = np.abs(members - outcomes(z, first, horizon))
    totals = np.zeros(members.shape[:2])
    for step in range(min(horizon, len(z) - first)):
        # An error counts from the origin at which its outcome is known.
        totals[:, step + 1 :] += np.cumsum(misses[:, : -step - 1, step], axis=1)
    weights = ((totals.min(axis=0) + 1e-300) / (totals + 1e-300)) ** _SHARPNESS
    values = np.einsum("mo,moh->oh", weights / weights.sum(axis=0), members)
    return values, pasts[int(np.argmax(weights[:, -1]))]


def outcomes(z: Array, first: int, horizon: int) -> Array:
    """What followed each origin; NaN past the end."""
    return sliding_window_view(np.concatenate([z[first:], np.full(horizon, np.nan)]), horizon)


def repeated(z: Array, first: int, horizon: int, span: int) -> Array:
    """The naive forecast: the last `span` points, over and over."""
    return sliding_window_view(z[first - span :], span)[:, np.arange(horizon) % span]


# The ridge, as a share of the roughness, where there are as many lag vectors as lags.
_SHRINKAGE = 0.3


def _member(z: Array, first: int, horizon: int, season: int, past: int, follows_level: bool) -> Array:
    """Lag vectors are taken from their own latest level if it `follows_level`, and else from their common mean."""
    span = 7 if season == 7 else 1
    forecasts = repeated(z, first, horizon, span).copy()
    # An origin with fewer lag vectors than this keeps the naive forecast.
    start = max(first, 2 * past + horizon + 4)
    if start > len(z):
        return forecasts
    vectors = sliding_window_view(z, past + horizon)
    latest = sliding_window_view(z[start - past :], past)
    levels, latest_levels = (v[:, past - span : past].mean(axis=1, keepdims=True) for v in (vectors, latest))
    if not follows_level:
        levels, latest_levels = np.full_like(levels, z[0]), np.full_like(latest_levels, z[0])
    vectors, latest = vectors - levels, latest - latest_levels
    seen = start - past - horizon
    counts = np.arange(seen + 1, len(vectors) + 1)

    def running_mean(earlier: Array, terms: Array) -> Array:
        terms[0] += earlier
        return (np.cumsum(terms, axis=0, out=terms).T / counts).T

    moments = running_mean(vectors[:seen, :past].T @ vectors[:seen], vectors[seen:, :past, None] * vectors[seen:, None])
    means = running_mean(vectors[:seen].sum(axis=0), vectors[seen:].copy())
    if follows_level:
        # A drift is believed only in so far as the recent past shows it.
        means[:] = 0
    covariances = moments - means[:, :past, None] * means[:, None]
    within = covariances[:, :, :past]
    # Lifting all eigenvalues takes most from the weak components, which are noise.
    roughness = within[:, 0, 0] + within[:, 1, 1] - 2 * within[:, 0, 1]
    size = np.trace(moments, axis1=1, axis2=2)
    lift = _SHRINKAGE * past / counts * roughness + 1e-12 * size + 1e-280
    solved = np.linalg.solve(within + lift[:, None, None] * np.eye(past), (latest - means[:, :past])[..., None])
    forecasts[start - first :] = latest_levels + means[:, past:] + (solved * covariances[:, :, past:]).sum(axis=1)
    return forecasts
