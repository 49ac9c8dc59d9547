"""What several series share, by multichannel SSA with a few lags of each, and optimally shrunk singular values."""

from dataclasses import dataclass

import numpy as np

from ssaflow.base.arrays import Array, Mask
from ssaflow.base.errors import InputError
from ssaflow.ssa import hankel
from ssaflow.ssa.decomposition import correlations_of


@dataclass(frozen=True, eq=False)
class Shared:
    """`signals` has a row for each series, and `freedom` says how closely each followed its own noise.

    The rest describes the stacked matrix of series that were centred and divided by their `noise`. `courses` has a row
    for each leading component, and `patterns` holds its weights by component, series and lag.
    """

    window: int
    weights: Array
    signals: Array
    freedom: Array
    noise: Array
    singular_values: Array
    courses: Array
    patterns: Array

    @property
    def rank(self) -> int:
        return len(self.weights)

    def leading(self, count: int) -> tuple[Array, Array]:
        """Each component as one time course, of unit variance, and one loading for each series."""
        courses, loadings = [], []
        for pattern, course in zip(self.patterns[:count], self.courses[:count], strict=True):
            # The pattern is nearly a product of one weight for each series and one for each lag.
            by_series, _, by_lag = np.linalg.svd(pattern, full_matrices=False)
            sign = np.copysign(1, by_series[:, 0].sum())
            smoothed = sign * hankel.diagonal_average(by_lag[:1], course[None])
            courses.append(smoothed / smoothed.std())
            loadings.append(sign * by_series[:, 0])
        return np.array(courses), np.array(loadings)

    def wcorrelation(self) -> Array:
        """Of the leading components, over all series."""
        n, count = self.signals.shape[1], len(self.courses)
        shifted = np.zeros((count, self.window, n))
        for lag in range(self.window):
            shifted[:, lag, lag : lag + self.courses.shape[1]] = self.courses
        over_time = shifted.reshape(-1, n) / np.sqrt(hankel.weights(n, self.window))
        over_series = self.patterns.transpose(0, 2, 1).reshape(count * self.window, -1)
        products = (over_time @ over_time.T) * (over_series @ over_series.T)
        return correlations_of(products.reshape(count, self.window, count, self.window).sum(axis=(1, 3)))


# How often the noise is judged anew, and how often gaps are refilled with the joint signal.
_NOISE_ROUNDS, _FILLING_ROUNDS = 2, 3
# A series' noise is taken to be at least this share of what it seemed alone.
_LEAST_NOISE_SHARE = 0.2


def share_signals(x: Array, trusted: Mask, window: int | None = None) -> Shared:
    """`x` has a row for each series, in units of its noise as judged alone, and NaN outside its span."""
    if window and not _is_affordable(len(x), x.shape[1], window):
        raise InputError(
            f"A window of {window} is too long for {len(x):,} series of {x.shape[1]:,} points together. "
            "Leave `window` out, or part the series with `joint_by`."
        )
    means = np.nanmean(x, axis=1, keepdims=True)
    centred, noise = np.nan_to_num(x - means), np.ones(len(x))
    # White-looking variation that series share is no noise, so the guess is checked against what they do not share.
    for _ in range(_NOISE_ROUNDS):
        fit = _fit_at(centred, noise, min(3, _longest_window(centred)))
        left_over = _misfits(centred, fit, trusted) / np.maximum(trusted.sum(axis=1) - fit.freedom, 1)
        noise = np.clip(np.sqrt(left_over), _LEAST_NOISE_SHARE, 1)
    fit = _fit_at(centred, noise, window) if window else _best_fit(centred, trusted, noise)
    for _ in range(_FILLING_ROUNDS if not trusted.all() else 0):
        centred = np.where(trusted, centred, fit.signals)
        fit = _fit_at(centred, noise, fit.window)
    fit.signals[:] += means
    return fit


# The lags to try, while the stacked matrix has no more cells, and its decomposition no more products, than these.
_WINDOWS, _MOST_CELLS, _MOST_WORK = (1, 3, 7, 14, 28), 40_000_000, 2.5e10


def _is_affordable(count: int, n: int, window: int) -> bool:
    cells = count * window * n
    return cells <= _MOST_CELLS and cells * min(count * window, n) <= _MOST_WORK


def _longest_window(centred: Array) -> int:
    count, n = centred.shape
    return max((window for window in _WINDOWS if 4 * window <= n and _is_affordable(count, n, window)), default=1)


def _best_fit(centred: Array, trusted: Mask, noise: Array) -> Shared:
    """By Mallows' Cp, over longer windows until one is worse than the last."""
    best, lowest = None, np.inf
    for window in (window for window in _WINDOWS if window <= _longest_window(centred)):
        fit = _fit_at(centred, noise, window)
        score = float(np.sum(_misfits(centred, fit, trusted) / noise**2 + 2 * fit.freedom))
        if score >= lowest:
            break
        best, lowest = fit, score
    assert best is not None
    return best


def _misfits(centred: Array, fit: Shared, trusted: Mask) -> Array:
    return np.sum((centred - fit.signals) ** 2, axis=1, where=trusted)


# What adapting the components to a series adds to the freedom that they have anyway.
_ADAPTING = 1.3
# The components that are kept for the report.
_SHOWN = 30


def _fit_at(centred: Array, noise: Array, window: int) -> Shared:
    count, n = centred.shape
    columns = n - window + 1
    stacked = np.lib.stride_tricks.sliding_window_view(centred / noise[:, None], columns, axis=1).reshape(-1, columns)
    wide = stacked if len(stacked) <= columns else stacked.T
    squares, vectors = np.linalg.eigh(wide @ wide.T)
    values, vectors = np.sqrt(np.maximum(squares[::-1], 0)), vectors.T[::-1]
    weights = _optimal_weights(values, *wide.shape)
    kept = min(max(len(weights), _SHOWN), int(np.count_nonzero(values > 1e-7 * values[0])))
    weights = weights[:kept]
    others = np.ascontiguousarray(vectors[:kept]) @ wide / values[:kept, None]
    patterns, courses = (vectors[:kept], others) if wide is stacked else (others, vectors[:kept])
    patterns = patterns.reshape(kept, count, window)

    used = len(weights)
    scaled = courses[:used] * (weights * values[:used])[:, None]
    signals = np.zeros((count, n))
    for lag in range(window):
        signals[:, lag : lag + columns] += patterns[:used, :, lag].T @ scaled
    signals *= noise[:, None] / hankel.weights(n, window)
    # A series can follow its noise through each component's course, and through its own say in that course.
    own_say = weights @ (patterns[:used] ** 2).mean(axis=2)
    freedom = np.minimum(_ADAPTING * (weights.sum() * (1 - own_say) + n * own_say), n)
    return Shared(window, weights, signals, freedom, noise, values, courses[:_SHOWN].copy(), patterns[:_SHOWN].copy())


def _optimal_weights(values: Array, rows: int, columns: int) -> Array:
    """Gavish and Donoho's (2017) shrinkage for squared error, of the singular values above the noise's edge."""
    shape, squares = rows / columns, values**2 / columns
    above = squares[squares > (1 + np.sqrt(shape)) ** 2]
    return np.sqrt((above - shape - 1) ** 2 - 4 * shape) / above
