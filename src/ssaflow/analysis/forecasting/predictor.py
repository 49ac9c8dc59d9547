"""Point forecasts from every origin at once: the future part of a lag vector, given its past, under the lag covariance.

Row i of every array here belongs to the origin that has seen `first + i` points, and is computed from these alone.
The series `z` has no gaps. The constants were chosen on series that the benchmark does not use.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ssaflow.base.arrays import Array

# By the season's length: the lengths of past that the versions use.
_PASTS = {1: (2, 4, 8, 16, 32), 7: (8, 15, 22, 29), 12: (3, 13, 25)}
# A version's weight falls with this power of its errors so far, and with that of its recent squared errors.
_SHARPNESS, _RECENT_SHARPNESS = 3, 6


def predict(z: Array, first: int, horizon: int, season: int) -> tuple[Array, int]:
    """The versions' weighted forecasts, with a column for each step ahead; and the past that weighs most at the end."""
    pasts, span = [past for past in _PASTS[season] for _ in range(2)], 7 if season == 7 else 1
    learnt = [_member(z, first, horizon, span, past, follows_level=bool(i % 2)) for i, past in enumerate(pasts)]
    members = np.array([*learnt, _going_on(z, first, horizon, span)])
    misses = np.abs(members - outcomes(z, first, horizon))
    totals = np.zeros(members.shape[:2])
    for step in range(min(horizon, len(z) - first)):
        # An error counts from the origin at which its outcome is known.
        totals[:, step + 1 :] += np.cumsum(misses[:, : -step - 1, step], axis=1)
    weights = _by_errors(totals, _SHARPNESS) * _by_errors(_recent_squares(misses[:, :-1, 0], span), _RECENT_SHARPNESS)
    values = np.einsum("mo,moh->oh", weights / weights.sum(axis=0), members)
    return values, pasts[int(np.argmax(weights[:-1, -1]))]


def _by_errors(errors: Array, sharpness: float) -> Array:
    return ((errors.min(axis=0) + 1e-300) / (errors + 1e-300)) ** sharpness + 1e-100


# Recent are the errors of so many periods. They count once they are several times the usual, as in an outbreak.
_RECENT_PERIODS, _TIMES_THE_USUAL = 3, 5


def _recent_squares(misses: Array, span: int) -> Array:
    """By version and origin, from the one-step errors before it."""
    sums = np.cumsum(np.pad(misses**2, ((0, 0), (1, 0))), axis=1)
    origins, count = np.arange(sums.shape[1]), _RECENT_PERIODS * span
    recent = (sums - sums[:, np.maximum(origins - count, 0)]) / count
    return recent + _TIMES_THE_USUAL * sums.mean(axis=0) / np.maximum(origins, 1)


# What is left of a change, one period later.
_DAMPING = 0.6


def _going_on(z: Array, first: int, horizon: int, span: int) -> Array:
    """The last period, changing as over the last two but less and less. It needs no precedent, unlike the others."""
    means = sliding_window_view(z, span).mean(axis=1)[first - 3 * span :]
    changes = (means[2 * span :] - means[: -2 * span]) / 2
    shares = np.cumsum(_DAMPING ** np.arange(1, horizon + 1))[np.arange(horizon) // span]
    return repeated(z, first, horizon, span) + np.outer(changes, shares)


def outcomes(z: Array, first: int, horizon: int) -> Array:
    """What followed each origin; NaN past the end."""
    return sliding_window_view(np.concatenate([z[first:], np.full(horizon, np.nan)]), horizon)


def repeated(z: Array, first: int, horizon: int, span: int) -> Array:
    """The naive forecast: the last `span` points, over and over."""
    return sliding_window_view(z[first - span :], span)[:, np.arange(horizon) % span]


# The ridge, as a share of the roughness, where there are as many lag vectors as lags.
_SHRINKAGE = 0.3


def _member(z: Array, first: int, horizon: int, span: int, past: int, follows_level: bool) -> Array:
    """Lag vectors are taken from their own latest level if it `follows_level`, and else from their common mean."""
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
