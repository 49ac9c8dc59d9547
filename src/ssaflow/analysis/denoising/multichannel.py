"""The signal that several series share, by multichannel SSA with optimally shrunk singular values.

The constants were tuned on the thinned counts of the benchmark `joint`, on the tuning half of the BOLD series of
`real`, and on independent simulated series.
"""

from dataclasses import dataclass

import numpy as np

from ssaflow.base.arrays import Array, Mask
from ssaflow.base.errors import InputError
from ssaflow.ssa import hankel
from ssaflow.ssa.decomposition import correlations_of


@dataclass(frozen=True, eq=False)
class Shared:
    """The fit of the stacked matrix, whose series were centred and divided by their noise.

    Attributes
    ----------
    window : int
        The number of lags.
    weights : ndarray of shape (rank,)
        The shrinkage factor of each kept component.
    signals : ndarray of shape (series, n)
        The joint signal of each series.
    df : ndarray of shape (series,)
        Its effective degrees of freedom.
    noise : ndarray of shape (series,)
        Each series' noise, as a share of what it seemed alone.
    singular_values : ndarray
        All singular values, the largest first.
    courses : ndarray of shape (components, n − window + 1)
        The time course of each leading component.
    patterns : ndarray of shape (components, series, window)
        Its loading on each series and lag.
    """

    window: int
    weights: Array
    signals: Array
    df: Array
    noise: Array
    singular_values: Array
    courses: Array
    patterns: Array

    @property
    def rank(self) -> int:
        return len(self.weights)

    def leading(self, count: int) -> tuple[Array, Array]:
        """Summarise the leading components for the report.

        Parameters
        ----------
        count : int
            The number of components.

        Returns
        -------
        courses : ndarray of shape (count, n)
            A time course of unit variance for each.
        loadings : ndarray of shape (count, series)
            A loading on each series.
        """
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


# How often the noise levels are estimated anew.
_NOISE_ROUNDS = 2
# How often the gaps are refilled with the joint signal.
_FILLING_ROUNDS = 3
# A series' noise is taken to be at least this share of what it seemed alone.
_MIN_NOISE_SHARE = 0.2


def share_signals(x: Array, is_valid: Mask, window: int | None = None) -> Shared:
    """Fit multichannel SSA to a set of series, with the number of lags chosen by Mallows' Cp.

    The stacked matrix has m rows and k ≥ m columns, or is transposed. With β = m/k and y = σ²/k, each singular value σ
    is multiplied by

        √((y − β − 1)² − 4β) / y    if y > (1 + √β)², and else by 0.

    Parameters
    ----------
    x : ndarray of shape (series, n)
        The series, each in units of its own noise, with NaN outside its span.
    is_valid : ndarray of bool, shape (series, n)
        The points that are neither gaps nor outliers.
    window : int | None
        The number of lags, if the config fixes it.

    References
    ----------
    Gavish and Donoho (2017); Mallows (1973).
    """
    if window and not _is_affordable(len(x), x.shape[1], window):
        raise InputError(
            f"A window of {window} is too long for {len(x):,} series of {x.shape[1]:,} points together. "
            "Leave `window` out, or split the series with `joint_by`."
        )
    means = np.nanmean(x, axis=1, keepdims=True)
    centred, noise = np.nan_to_num(x - means), np.ones(len(x))
    # White-looking variation that series share is no noise, so the guess is checked against what they do not share.
    for _ in range(_NOISE_ROUNDS):
        fit = _fit_at(centred, noise, min(3, _longest_window(centred)))
        left_over = _misfits(centred, fit, is_valid) / np.maximum(is_valid.sum(axis=1) - fit.df, 1)
        noise = np.clip(np.sqrt(left_over), _MIN_NOISE_SHARE, 1)
    fit = _fit_at(centred, noise, window) if window else _best_fit(centred, is_valid, noise)
    for _ in range(_FILLING_ROUNDS if not is_valid.all() else 0):
        centred = np.where(is_valid, centred, fit.signals)
        fit = _fit_at(centred, noise, fit.window)
    fit.signals[:] += means
    return fit


# The numbers of lags to try.
_WINDOWS = (1, 3, 7, 14, 28)
# A stacked matrix may have this many cells.
_MAX_CELLS = 40_000_000
# Its decomposition may take this many multiplications.
_MAX_WORK = 2.5e10


def _is_affordable(count: int, n: int, window: int) -> bool:
    cells = count * window * n
    return cells <= _MAX_CELLS and cells * min(count * window, n) <= _MAX_WORK


def _longest_window(centred: Array) -> int:
    count, n = centred.shape
    return max((window for window in _WINDOWS if 4 * window <= n and _is_affordable(count, n, window)), default=1)


def _best_fit(centred: Array, is_valid: Mask, noise: Array) -> Shared:
    """By Mallows' Cp, over longer windows until one is worse than the last."""
    best, lowest = None, np.inf
    for window in (window for window in _WINDOWS if window <= _longest_window(centred)):
        fit = _fit_at(centred, noise, window)
        score = float(np.sum(_misfits(centred, fit, is_valid) / noise**2 + 2 * fit.df))
        if score >= lowest:
            break
        best, lowest = fit, score
    assert best is not None
    return best


def _misfits(centred: Array, fit: Shared, is_valid: Mask) -> Array:
    return np.sum((centred - fit.signals) ** 2, axis=1, where=is_valid)


# The components are estimated from the same data, which multiplies the degrees of freedom by this.
_DF_INFLATION = 1.3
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
    # A series can follow its noise through each component's course, and through its own leverage on that course.
    leverage = weights @ (patterns[:used] ** 2).mean(axis=2)
    df = np.minimum(_DF_INFLATION * (weights.sum() * (1 - leverage) + n * leverage), n)
    return Shared(window, weights, signals, df, noise, values, courses[:_SHOWN].copy(), patterns[:_SHOWN].copy())


def _optimal_weights(values: Array, rows: int, columns: int) -> Array:
    """Gavish and Donoho's (2017) shrinkage for squared error, of the singular values above the noise's edge."""
    shape, squares = rows / columns, values**2 / columns
    above = squares[squares > (1 + np.sqrt(shape)) ** 2]
    return np.sqrt((above - shape - 1) ** 2 - 4 * shape) / above
