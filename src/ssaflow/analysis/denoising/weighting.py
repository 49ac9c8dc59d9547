"""Removing white noise: the components above the noise, each weighted by its share of signal, at the best window."""

from dataclasses import dataclass

import numpy as np

from ssaflow.base import limits
from ssaflow.base.arrays import Array, Mask, moving_mean
from ssaflow.ssa import hankel
from ssaflow.ssa.decomposition import Decomposition, decompose

MOST_COMPONENTS = 50
# Whole weeks, since the weekday rhythm parts best from the trend at those.
_WINDOWS = (4, 7, 10, 14, 21, 28, 42, 70, 112)
_NOISE_WINDOW = 28
_LONGEST_HALF = 400
_SURGE_SPAN, _SURGE_FROM = 15, 1.5
_NEIGHBOURS_SHARE, _MOST_FROM_A_NEIGHBOUR = 0.2, 0.3
_CLEAR_LEVEL = 4
_ROUNDING = 1e-4
# These were chosen on the tuning half of the real benchmark, and on simulated series. See docs/methods.md.
_NOISE_BIAS = 0.8
_EDGE_TERMS = (0.45, 1.35)
_DOUBTFUL_SHARE = 0.5
_LOCAL_SHARE = 0.95
_LOCAL_SPAN = 1.3
_FREEDOM_OF_A_COMPONENT = 2.7
_FREEDOM_OF_A_LONG_WINDOW = 2.0
_PRICE_OF_FREEDOM = 2.4


@dataclass(frozen=True, eq=False)
class Noise:
    """White noise. At each time its variance is `overall` squared, times `surges`, which is 1 in most stretches."""

    overall: float
    surges: Array


@dataclass(frozen=True, eq=False)
class WeightedFit:
    """`weights` holds each kept component's mean weight.

    `scores` estimates, for ranks 0, 1, …, the squared error at a point, in units of the noise's variance.
    """

    decomposition: Decomposition
    rank: int
    weights: Array
    signal: Array
    noise: Noise
    scores: Array
    on_bound: bool

    @property
    def score(self) -> float:
        return float(self.scores[self.rank])


def noise_level(x: Array, trusted: Mask) -> Noise:
    """The white noise, from the lower half of the spectrum at a short window."""
    window = max(2, min(_NOISE_WINDOW, len(x) // 3))
    columns = len(x) - window + 1
    d = decompose(x, window, window)
    lower = d.singular_values[-(window // 2) :] / d.scale
    # Sorting puts the small values into the lower half, and filled points bring no noise with them.
    variance = np.mean(lower**2) / columns * np.exp(_NOISE_BIAS * np.sqrt(window / columns)) / trusted.mean()
    by_column = moving_mean(lower**2 @ d.right[-len(lower) :] ** 2, _SURGE_SPAN)
    surges = np.maximum(by_column / (_SURGE_FROM * by_column.mean() + 1e-300), 1)
    return Noise(float(np.sqrt(variance) * d.scale), np.pad(surges, (window // 2, (window - 1) // 2), "edge"))


def fit_at(x: Array, trusted: Mask, window: int, noise: Noise, max_rank: int | None = None) -> WeightedFit:
    """Keep the components above the noise's edge, and those just under it that lower the estimated error.

    A weight falls to 0 wherever its component is no more than noise.
    """
    n, bound = len(x), max_rank or MOST_COMPONENTS
    d = decompose(x, window, bound + 1)
    rows, columns = d.full_rank, n - d.full_rank + 1
    # Rounding a periodic series to a few digits adds faint exact components.
    variance = max(noise.overall / d.scale, _ROUNDING * np.std(x / d.scale), 1e-13) ** 2
    crowding = rows / columns * np.log(rows)
    noise_excess = _EDGE_TERMS[0] * np.sqrt(crowding) + _EDGE_TERMS[1] * crowding
    excess = (d.singular_values / d.scale) ** 2 / (columns * variance) - 1
    clear = min(int(np.count_nonzero(excess > noise_excess)), bound)
    possible = min(int(np.count_nonzero(excess > _DOUBTFUL_SHARE * noise_excess)), bound)

    patterns, courses = (d.left, d.right) if window == rows else (d.right, d.left)
    courses = courses[:possible] * (d.singular_values[:possible, None] / d.scale)
    # Only a component's variation is weighted, so that a baseline stays where it is.
    levels = courses.mean(axis=1, keepdims=True)
    weights = _weights(courses - levels, variance * moving_mean(noise.surges, rows)[rows // 2 :][:columns], rows)
    terms = hankel.antidiagonal_sums(patterns[:possible], levels + weights * (courses - levels)) / d.weights
    signals = np.vstack([np.zeros(n), np.cumsum(terms, axis=0)])
    if abs(x.mean() / d.scale) > _CLEAR_LEVEL * np.sqrt(variance / n):
        # SSA gives the ends of a series less weight, and so misses its mean, and the total of counts, by a little.
        signals[1:] += ((x / d.scale - signals[1:]) @ trusted / trusted.sum())[:, None]

    # Mallows' Cp for each rank: the misfit, plus a price for the freedom that the components had to follow noise.
    mean_weights = weights.mean(axis=1)
    of_its_shape = _FREEDOM_OF_A_COMPONENT + _FREEDOM_OF_A_LONG_WINDOW * rows / columns
    freedom = np.cumsum([0, *(mean_weights * n / rows + of_its_shape)])
    misfit = ((x / d.scale - signals) ** 2) @ (trusted / noise.surges) / variance
    scores = (misfit + _PRICE_OF_FREEDOM * freedom) / trusted.sum() - 1
    rank = clear + int(np.argmin(scores[clear:]))
    on_bound = bool(bound < len(excess) and excess[bound] > noise_excess)
    return WeightedFit(d, rank, mean_weights[:rank], signals[rank] * d.scale, noise, scores, on_bound)


def search_windows(x: Array, trusted: Mask, noise: Noise, max_rank: int | None = None) -> list[WeightedFit]:
    """The fits at the windows worth trying, shortest first."""
    n = len(x)
    half = min(n // 2, limits.WINDOW)
    windows = [window for window in _WINDOWS if 3 * window <= n]
    fits = [fit_at(x, trusted, window, noise, max_rank) for window in windows]
    window = windows[-1] if windows else 0
    # Long windows cost most, and suit only steady signals: go on while the best is among the last few.
    while window < half and (not fits or best_of(fits) in fits[-3:]):
        window = half if half <= _LONGEST_HALF or 4 * window > half else 3 * window
        fits.append(fit_at(x, trusted, window, noise, max_rank))
    return fits


def best_of(fits: list[WeightedFit]) -> WeightedFit:
    """Scores are noisy. Each counts with its neighbours', so that a few more points seldom change the window."""
    scores = np.array([fit.score for fit in fits])
    padded = np.pad(scores, 1, "edge")
    differences = np.minimum([padded[:-2] - scores, padded[2:] - scores], _MOST_FROM_A_NEIGHBOUR)
    return fits[int(np.argmin(scores + _NEIGHBOURS_SHARE * differences.sum(axis=0)))]


def _weights(variation: Array, variance: Array, window: int) -> Array:
    """Wiener's weight, 1 − noise / power, with the power measured around each time."""
    squares = variation**2
    overall = squares.mean(axis=1, keepdims=True)
    span = int(_LOCAL_SPAN * window) + 3
    local = moving_mean(moving_mean(squares, span), span)
    power = _LOCAL_SHARE * local + (1 - _LOCAL_SHARE) * overall
    weights = 1 - variance / np.maximum(power, variance)
    # The first component is the slow curve itself, which is no weaker for passing through its mean.
    weights[:1] = 1 - variance.mean() / np.maximum(overall[:1], variance.mean())
    return weights
