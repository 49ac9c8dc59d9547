"""Removing white noise: the components above the noise are kept, each with a Wiener weight.

The constants were tuned on the series that `analysis.denoising` names.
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
    """White noise whose variance at time t is overall² · variance_ratio_t.

    Attributes
    ----------
    overall : ndarray of shape (series,)
        The standard deviation.
    variance_ratio : ndarray of shape (series, n)
        1 in most stretches, and higher where the noise is stronger than usual.
    """

    overall: Array
    variance_ratio: Array

    def of(self, rows: int | list[int] | None) -> "Noise":
        """Select the noise of some series.

        Parameters
        ----------
        rows : int | list[int] | None
            Their rows. None gives the noise of a single series a first axis.
        """
        return Noise(self.overall[rows], self.variance_ratio[rows])


@dataclass(frozen=True, eq=False)
class WeightedFit:
    """The fit of one series at one window.

    Attributes
    ----------
    decomposition : Decomposition
        The components that could be signal.
    rank : int
        The rank with the largest share in the signal.
    weights : ndarray of shape (rank,)
        Each of those components' mean weight.
    signal : ndarray of shape (n,)
        The weighted mean of the reconstructions of all ranks that are about as good as the best.
    noise : Noise
        The noise that the fit assumes.
    scores : ndarray of shape (ranks,)
        For the ranks 0, 1, …, the estimated squared error at a point, in units of the noise's variance.
    score, df : float
        That estimate for the `signal`, and its effective degrees of freedom.
    on_bound : bool
        Whether more components stand above the noise than were allowed.
    """

    decomposition: Decomposition
    rank: int
    weights: Array
    signal: Array
    noise: Noise
    scores: Array
    score: float
    df: float
    on_bound: bool
    # Why this window was chosen; empty where the user chose.
    reason: str = ""

    @property
    def window(self) -> int:
        return self.decomposition.window


# Long enough that its weaker half is free of signal, and short enough to be quick.
_NOISE_WINDOW = 28
# The weaker half of sorted eigenvalues understates the variance. It is multiplied by exp(this · √(L/K)).
_SORTING_BIAS = 0.8
# The local variance of the noise is measured over this many points.
_LOCAL_NOISE_SPAN = 15
# It is used where it is over this many times its mean.
_LOCAL_NOISE_FROM = 1.5


def noise_level(x: Array, is_valid: Mask) -> Noise:
    """Estimate the white noise from the weaker half of the components, at a window of up to 28 points.

        σ² = mean of their σ_i² / K · exp(0.8 √(L/K)) / share of valid points

    Parameters
    ----------
    x : ndarray of shape (series, n)
        The analysed series, with their gaps filled.
    is_valid : ndarray of bool, shape (series, n)
        The points that are neither gaps nor outliers.
    """
    window = max(2, min(_NOISE_WINDOW, x.shape[1] // 3))
    columns, weak, scales = x.shape[1] - window + 1, slice(-(window // 2), None), scale_of(x)
    decompositions = decompose_each(x / scales[:, None], window, window, np.zeros(len(x)))
    by_column = np.array([d.singular_values[weak] ** 2 @ d.right[weak] ** 2 for d in decompositions])
    variance = by_column.mean(axis=1) / (window // 2) * np.exp(_SORTING_BIAS * np.sqrt(window / columns))
    # Filled points bring no noise with them.
    variance /= is_valid.mean(axis=1)
    local = moving_mean(by_column, _LOCAL_NOISE_SPAN)
    variance_ratio = np.maximum(local / (_LOCAL_NOISE_FROM * local.mean(axis=1, keepdims=True) + 1e-300), 1)
    return Noise(np.sqrt(variance) * scales, np.pad(variance_ratio, ((0, 0), (window // 2, (window - 1) // 2)), "edge"))


_MAX_COMPONENTS = 50
# Rounding a periodic series to a few digits adds faint exact components. Below this share of its spread, all is noise.
_ROUNDING = 1e-4
# With c = (L/K) ln L, the largest eigenvalue of pure noise is about K σ² (1 + a √c + b c). This is the noise edge.
# a.
EDGE_ROOT_TERM = 0.45
# b.
EDGE_LINEAR_TERM = 1.35
# A component with this share of the edge's excess over K σ² is kept if it lowers the estimated error.
_CANDIDATE_SHARE = 0.5


def fit_at(x: Array, is_valid: Mask, window: int, noise: Noise, max_rank: int | None = None) -> list[WeightedFit]:
    """Fit each series at one window: keep the components above the noise edge, and those near it that help.

    Each component's factor z_t is weighted by max(1 − σ_t² / local power of z, 0). Each rank r is then scored by

        Cp(r) = Σ_t (x_t − signal_t)² / σ_t² + 2.4 · df(r)

    and the signal is the mean over the ranks, with weights proportional to exp(−Cp / 4).

    Parameters
    ----------
    x : ndarray of shape (series, n)
        The analysed series, with their gaps filled.
    is_valid : ndarray of bool, shape (series, n)
        The points that are neither gaps nor outliers.
    window : int
        The window length L.
    noise : Noise
        The noise of each series.
    max_rank : int | None
        The maximum number of components. Default: 50.

    References
    ----------
    Mallows (1973).
    """
    bound, scales = max_rank or _MAX_COMPONENTS, scale_of(x)
    rows, columns = sorted([window, x.shape[1] - window + 1])
    noise_floor = scales * np.maximum(_ROUNDING * np.std(x / scales[:, None], axis=1), 1e-13)
    units = np.maximum(noise.overall, noise_floor)
    aspect = rows / columns * np.log(rows)
    excess = EDGE_ROOT_TERM * np.sqrt(aspect) + EDGE_LINEAR_TERM * aspect
    edges, candidate_edges = (units * np.sqrt(columns * (1 + share * excess)) for share in (1, _CANDIDATE_SHARE))
    decompositions = decompose_each(x, window, bound + 1, candidate_edges)
    counts = [
        min((d.singular_values > least).sum(), bound) for d, least in zip(decompositions, candidate_edges, strict=True)
    ]

    fits = {}
    for alike in positions_of_equals(counts):
        sides = [_eigenvectors_and_factors(decompositions[row], counts[row]) for row in alike]
        eigenvectors, factors = map(np.array, zip(*sides, strict=True))
        unit, variance_ratio = units[alike, None], noise.variance_ratio[alike]
        signals, weights = _weighted_signals(eigenvectors, factors / unit[..., None], variance_ratio)
        _restore_level(signals[:, 1:], x[alike] / unit, is_valid[alike])
        scores = _estimated_errors(x[alike] / unit, signals, weights, is_valid[alike], variance_ratio, rows)
        values = np.array([decompositions[row].singular_values[: counts[row]] for row in alike])
        clearness = ramp(values, candidate_edges[alike, None], edges[alike, None])
        shares = _shares_of_ranks(scores * is_valid[alike].sum(axis=1, keepdims=True), clearness)
        blends, blended_scores = (shares[:, None] @ signals)[:, 0] * unit, np.vecdot(shares, scores)
        dfs = np.vecdot(shares[:, 1:], np.cumsum(weights * x.shape[1] / rows + _EIGENVECTOR_DF, axis=1))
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
                df=float(dfs[at]),
                on_bound=int(np.count_nonzero(decompositions[row].singular_values > edges[row])) > bound,
            )
    return [fits[row] for row in range(len(x))]


# A rank's odds fall by a factor e with this much more estimated error, in variances of the noise.
_ERROR_PER_ODDS = 4.0


def _shares_of_ranks(errors: Array, clearness: Array) -> Array:
    """Each rank's weight, (series, ranks). A component's `clearness` runs from 0 (noise) to 1 at the edge."""
    kept, dropped = np.log(np.maximum([clearness, 1 - clearness], 1e-300))
    scores = -errors / _ERROR_PER_ODDS
    scores[:, 1:] += np.cumsum(kept - dropped, axis=1)
    # A component above the edge is kept whatever its error.
    scores[:, :-1][clearness == 1] = -np.inf
    odds = np.exp(scores - scores.max(axis=1, keepdims=True))
    return odds / odds.sum(axis=1, keepdims=True)


def _eigenvectors_and_factors(d: Decomposition, count: int) -> tuple[Array, Array]:
    """The shorter singular vectors; and the longer ones, times their singular values."""
    eigenvectors, factors = (d.left, d.right) if d.window == d.full_rank else (d.right, d.left)
    return eigenvectors[:count], factors[:count] * d.singular_values[:count, None]


# A component's power is measured over this many windows around each time.
_LOCAL_SPAN = 1.3
# The weight of that local power. The rest is the component's overall power.
_LOCAL_SHARE = 0.95


def _weighted_signals(eigenvectors: Array, factors: Array, variance_ratio: Array) -> tuple[Array, Array]:
    """By series: the signals of ranks 0, 1, …, and each component's mean weight. The noise's overall variance is 1.

    The weight is Wiener's, 1 − noise / power, so it falls to 0 wherever the component is no more than noise.
    """
    (series, count, rows), columns, n = eigenvectors.shape, factors.shape[2], variance_ratio.shape[1]
    # Only a component's variation is weighted, so that a baseline stays where it is.
    levels = factors.mean(axis=2, keepdims=True)
    squares, span = (factors - levels) ** 2, int(_LOCAL_SPAN * rows) + 3
    overall = squares.mean(axis=2, keepdims=True)
    power = _LOCAL_SHARE * moving_mean(moving_mean(squares, span), span) + (1 - _LOCAL_SHARE) * overall
    variance = moving_mean(variance_ratio, rows)[:, None, rows // 2 : rows // 2 + columns]
    weights = 1 - variance / np.maximum(power, variance)
    # The first component is the slow curve itself, which is no weaker for passing through its mean.
    usual = variance.mean(axis=2, keepdims=True)
    weights[:, :1] = 1 - usual / np.maximum(overall[:, :1], usual)

    weighted = levels + weights * (factors - levels)
    terms = hankel.antidiagonal_sums(eigenvectors.reshape(-1, rows), weighted.reshape(-1, columns))
    signals = np.zeros((series, count + 1, n))
    np.cumsum(terms.reshape(series, count, n) / hankel.weights(n, rows), axis=1, out=signals[:, 1:])
    return signals, weights.mean(axis=2)


# In standard errors of the mean.
_CLEAR_LEVEL = 4


def _restore_level(signals: Array, x: Array, is_valid: Mask) -> None:
    """SSA gives the ends of a series less weight, and so misses its mean, and the total of counts, by a little."""
    has_level = np.abs(x.mean(axis=1)) > _CLEAR_LEVEL / np.sqrt(x.shape[1])
    shares = is_valid * (has_level / is_valid.sum(axis=1))[:, None]
    signals += np.vecdot(x[:, None] - signals, shares[:, None])[..., None]


# The degrees of freedom that estimating one eigenvector costs.
_EIGENVECTOR_DF = 2.7
# This times L/K is added to them.
_LONG_WINDOW_DF = 2.0
# The penalty for each degree of freedom. Mallows' own is 2.
_CP_PENALTY = 2.4


def _estimated_errors(
    x: Array, signals: Array, weights: Array, is_valid: Mask, variance_ratio: Array, rows: int
) -> Array:
    """Mallows' Cp per point, less 1, of the shape (series, ranks). The noise's overall variance is 1."""
    n = x.shape[1]
    eigenvector_df = _EIGENVECTOR_DF + _LONG_WINDOW_DF * rows / (n - rows + 1)
    errors = np.vecdot((x[:, None] - signals) ** 2, (is_valid / variance_ratio)[:, None])
    errors[:, 1:] += _CP_PENALTY * np.cumsum(weights * n / rows + eigenvector_df, axis=1)
    return errors / is_valid.sum(axis=1, keepdims=True) - 1
