"""Removing white noise: the components above the noise, each weighted by its share of signal.

`x` and `trusted` have a row for each series. The constants were chosen on the tuning half of the real benchmark, and on
simulated series.
"""

from dataclasses import dataclass

import numpy as np

from ssaflow.analysis.batches import positions_of_equals
from ssaflow.base.arrays import Array, Mask, moving_mean, ramp
from ssaflow.ssa import hankel
from ssaflow.ssa.decomposition import Decomposition, scale_of
from ssaflow.ssa.many import decompose_each


@dataclass(frozen=True, eq=False)
class Noise:
    """White noise. At each time its variance is `overall` squared, times `surges`, which is 1 in most stretches."""

    overall: Array
    surges: Array

    def of(self, rows: int | list[int] | None) -> "Noise":
        return Noise(self.overall[rows], self.surges[rows])


@dataclass(frozen=True, eq=False)
class WeightedFit:
    """One series at one window. `weights` holds each kept component's mean weight.

    `scores` estimates, for ranks 0, 1, …, the squared error at a point, in units of the noise's variance. `score`
    does so for the `signal`, in which neighbouring ranks have a share if they are about as good. `freedom` is its
    degrees of freedom.
    """

    decomposition: Decomposition
    rank: int
    weights: Array
    signal: Array
    noise: Noise
    scores: Array
    score: float
    freedom: float
    on_bound: bool
    # Why this window was chosen; empty where the user chose.
    reason: str = ""

    @property
    def window(self) -> int:
        return self.decomposition.window


# Long enough that its weaker half is free of signal, and short enough to be quick.
_NOISE_WINDOW = 28
# Sorting puts the small values into the weaker half. This makes up for it.
_SORTING_BIAS = 0.8
# The noise surges where its variance over so many points is this many times the usual.
_SURGE_SPAN, _SURGE_FROM = 15, 1.5


def noise_level(x: Array, trusted: Mask) -> Noise:
    """The white noise, from the weaker half of the components at a short window."""
    window = max(2, min(_NOISE_WINDOW, x.shape[1] // 3))
    columns, weak, scales = x.shape[1] - window + 1, slice(-(window // 2), None), scale_of(x)
    decompositions = decompose_each(x / scales[:, None], window, window, np.zeros(len(x)))
    by_column = np.array([d.singular_values[weak] ** 2 @ d.right[weak] ** 2 for d in decompositions])
    variance = by_column.mean(axis=1) / (window // 2) * np.exp(_SORTING_BIAS * np.sqrt(window / columns))
    # Filled points bring no noise with them.
    variance /= trusted.mean(axis=1)
    local = moving_mean(by_column, _SURGE_SPAN)
    surges = np.maximum(local / (_SURGE_FROM * local.mean(axis=1, keepdims=True) + 1e-300), 1)
    return Noise(np.sqrt(variance) * scales, np.pad(surges, ((0, 0), (window // 2, (window - 1) // 2)), "edge"))


_MOST_COMPONENTS = 50
# Rounding a periodic series to a few digits adds faint exact components. Below this share of its spread, all is noise.
_ROUNDING = 1e-4
# How far the strongest component of pure noise exceeds the noise's power, by the root of the crowding and by itself.
_EDGE_TERMS = (0.45, 1.35)
# A component with this share of that excess may be signal, and is kept if it lowers the estimated error.
_DOUBTFUL_SHARE = 0.5


def fit_at(x: Array, trusted: Mask, window: int, noise: Noise, max_rank: int | None = None) -> list[WeightedFit]:
    """Keep the components above the noise's edge, and those just under it that lower the estimated error."""
    bound, scales = max_rank or _MOST_COMPONENTS, scale_of(x)
    rows, columns = sorted([window, x.shape[1] - window + 1])
    least_noise = scales * np.maximum(_ROUNDING * np.std(x / scales[:, None], axis=1), 1e-13)
    units = np.maximum(noise.overall, least_noise)
    crowding = rows / columns * np.log(rows)
    excess = _EDGE_TERMS[0] * np.sqrt(crowding) + _EDGE_TERMS[1] * crowding
    edges, doubtful = (units * np.sqrt(columns * (1 + share * excess)) for share in (1, _DOUBTFUL_SHARE))
    decompositions = decompose_each(x, window, bound + 1, doubtful)
    counts = [min((d.singular_values > least).sum(), bound) for d, least in zip(decompositions, doubtful, strict=True)]

    fits = {}
    for alike in positions_of_equals(counts):
        sides = [_patterns_and_courses(decompositions[row], counts[row]) for row in alike]
        patterns, courses = map(np.array, zip(*sides, strict=True))
        unit, surges = units[alike, None], noise.surges[alike]
        signals, weights = _weighted_signals(patterns, courses / unit[..., None], surges)
        _restore_level(signals[:, 1:], x[alike] / unit, trusted[alike])
        scores = _estimated_errors(x[alike] / unit, signals, weights, trusted[alike], surges, rows)
        values = np.array([decompositions[row].singular_values[: counts[row]] for row in alike])
        clearness = ramp(values, doubtful[alike, None], edges[alike, None])
        shares = _shares_of_ranks(scores * trusted[alike].sum(axis=1, keepdims=True), clearness)
        blends, blended_scores = (shares[:, None] @ signals)[:, 0] * unit, np.vecdot(shares, scores)
        freedoms = np.vecdot(shares[:, 1:], np.cumsum(weights * x.shape[1] / rows + _FREEDOM_OF_A_SHAPE, axis=1))
        for at, row in enumerate(alike):
            rank = int(shares[at].argmax())
            fits[row] = WeightedFit(
                decompositions[row],
                rank,
                weights[at, :rank],
                blends[at],
                noise.of(row),
                scores[at],
                score=float(blended_scores[at]),
                freedom=float(freedoms[at]),
                on_bound=int(np.count_nonzero(decompositions[row].singular_values > edges[row])) > bound,
            )
    return [fits[row] for row in range(len(x))]


# A rank's odds fall by a factor e with this much more estimated error, in variances of the noise.
_ERROR_PER_ODDS = 4.0


def _shares_of_ranks(errors: Array, clearness: Array) -> Array:
    """By series and rank. A component's `clearness` runs from 0, where it is surely noise, to 1 at the edge."""
    kept, dropped = np.log(np.maximum([clearness, 1 - clearness], 1e-300))
    scores = -errors / _ERROR_PER_ODDS
    scores[:, 1:] += np.cumsum(kept - dropped, axis=1)
    # A component above the edge is kept whatever its error.
    scores[:, :-1][clearness == 1] = -np.inf
    odds = np.exp(scores - scores.max(axis=1, keepdims=True))
    return odds / odds.sum(axis=1, keepdims=True)


def _patterns_and_courses(d: Decomposition, count: int) -> tuple[Array, Array]:
    """The shorter singular vectors; and the longer ones, times their singular values."""
    patterns, courses = (d.left, d.right) if d.window == d.full_rank else (d.right, d.left)
    return patterns[:count], courses[:count] * d.singular_values[:count, None]


# A component's power is measured over this many windows around each time, with a little of its overall power mixed in.
_LOCAL_SPAN, _LOCAL_SHARE = 1.3, 0.95


def _weighted_signals(patterns: Array, courses: Array, surges: Array) -> tuple[Array, Array]:
    """By series: the signals of ranks 0, 1, …, and each component's mean weight. The noise's overall variance is 1.

    The weight is Wiener's, 1 − noise / power, so it falls to 0 wherever the component is no more than noise.
    """
    (series, count, rows), columns, n = patterns.shape, courses.shape[2], surges.shape[1]
    # Only a component's variation is weighted, so that a baseline stays where it is.
    levels = courses.mean(axis=2, keepdims=True)
    squares, span = (courses - levels) ** 2, int(_LOCAL_SPAN * rows) + 3
    overall = squares.mean(axis=2, keepdims=True)
    power = _LOCAL_SHARE * moving_mean(moving_mean(squares, span), span) + (1 - _LOCAL_SHARE) * overall
    variance = moving_mean(surges, rows)[:, None, rows // 2 : rows // 2 + columns]
    weights = 1 - variance / np.maximum(power, variance)
    # The first component is the slow curve itself, which is no weaker for passing through its mean.
    usual = variance.mean(axis=2, keepdims=True)
    weights[:, :1] = 1 - usual / np.maximum(overall[:, :1], usual)

    weighted = levels + weights * (courses - levels)
    terms = hankel.antidiagonal_sums(patterns.reshape(-1, rows), weighted.reshape(-1, columns))
    signals = np.zeros((series, count + 1, n))
    np.cumsum(terms.reshape(series, count, n) / hankel.weights(n, rows), axis=1, out=signals[:, 1:])
    return signals, weights.mean(axis=2)


# In standard errors of the mean.
_CLEAR_LEVEL = 4


def _restore_level(signals: Array, x: Array, trusted: Mask) -> None:
    """SSA gives the ends of a series less weight, and so misses its mean, and the total of counts, by a little."""
    has_level = np.abs(x.mean(axis=1)) > _CLEAR_LEVEL / np.sqrt(x.shape[1])
    shares = trusted * (has_level / trusted.sum(axis=1))[:, None]
    signals += np.vecdot(x[:, None] - signals, shares[:, None])[..., None]


# The degrees of freedom that a component has in choosing its shape; and the more that it has at a long window.
_FREEDOM_OF_A_SHAPE, _FREEDOM_OF_A_LONG_WINDOW = 2.7, 2.0
# Mallows' own price is 2.
_PRICE_OF_FREEDOM = 2.4


def _estimated_errors(x: Array, signals: Array, weights: Array, trusted: Mask, surges: Array, rows: int) -> Array:
    """Mallows' Cp by series and rank: the misfit, plus a price for the components' freedom to follow noise."""
    n = x.shape[1]
    of_its_shape = _FREEDOM_OF_A_SHAPE + _FREEDOM_OF_A_LONG_WINDOW * rows / (n - rows + 1)
    errors = np.vecdot((x[:, None] - signals) ** 2, (trusted / surges)[:, None])
    errors[:, 1:] += _PRICE_OF_FREEDOM * np.cumsum(weights * n / rows + of_its_shape, axis=1)
    return errors / trusted.sum(axis=1, keepdims=True) - 1
