"""The eigenvalue test: how many components stand out from autoregressive noise, at a family-wise error rate."""

from dataclasses import dataclass

import numpy as np
from scipy.special import lambertw

from ssaflow.analysis.grouping.null import null_for
from ssaflow.analysis.grouping.statistics import FIRST_CANDIDATES, Steps, steps_of
from ssaflow.base.arrays import Array, Indices
from ssaflow.base.caveats import Caveat, caveat
from ssaflow.ssa import hankel

_CELLS_AT_ONCE = 900_000
# A series is tested again with all candidates if its p-value, so many steps from the last, is still under this.
_SPARE_STEPS, _PROMISING_P = 4, 0.5
# Two neighbours are one sine if the weaker has this share of the eigenvalue, and a shift turns them into each other.
_PAIR_RATIO, _PAIR_ROTATION = 0.5, 0.7
# Past these, the benchmark's error rate is well above alpha.
_REDDEST, _MOST_UNEVEN, _LEAST_FLAT = 0.8, 6.0, 0.2


@dataclass(frozen=True, eq=False)
class Outcome:
    """One series' test. Step r asks whether the rank is above r, and each array has a number for each step.

    The `p_values` never fall, and need no further adjustment. `subspace` has `rank` orthonormal rows, a window long.
    `persistence` is the sum of the noise's AR coefficients, and `unevenness` its highest variance over its median.
    `flatness` is the lowest point of the whitened noise's spectrum, over its mean.
    """

    rank: int
    p_values: Array
    eigenvalues: Array
    critical_values: Array
    subspace: Array
    persistence: float
    unevenness: float
    flatness: float

    @property
    def warnings(self) -> tuple[Caveat, ...]:
        warnings = []
        if self.persistence > _REDDEST:
            warnings.append(caveat("noise_too_red", persistence=self.persistence))
        if self.rank and self.unevenness > _MOST_UNEVEN:
            warnings.append(caveat("noise_uneven", ratio=self.unevenness))
        if self.flatness < _LEAST_FLAT:
            warnings.append(caveat("noise_too_smooth"))
        return tuple(warnings)

    @property
    def is_on_bound(self) -> bool:
        return self.rank == len(self.p_values)

    def closest_rows(self, vectors: Array) -> Indices:
        """Of singular vectors as rows, the significant ones. In red noise they need not be the leading ones."""
        projections = vectors @ self.subspace.T
        return np.sort(np.argsort(-np.vecdot(projections, projections), kind="stable")[: self.rank])


def run_eigenvalue_tests(x: Array, window: int, alpha: float, bound: int) -> list[Outcome]:
    """Test H_r: the rank is at most r, for r = 0, 1, …, and stop at the first that stands.

    `x` is (S, N), with N at least 24. The window is at most half of N, and the `bound` on the rank half of the window.

    The model is x_t = s_t + σ_t·e_t: a signal of finite rank, and AR(p) noise with p ≤ 3, whose variance may move. The
    statistic is the gain in deviance per added component (`likelihood.py`). Its null distribution is the least
    favourable one of AR(1) noise with φ from 0 to 0.7. Since the hypotheses are nested and tested in a fixed order,
    each at level alpha, the chance of too high a rank is at most alpha (Marcus, Peritz and Gabriel 1976).
    """
    outcomes = _outcomes(x, window, alpha, min(bound, FIRST_CANDIDATES))
    if bound > FIRST_CANDIDATES:
        again = [row for row, one in enumerate(outcomes) if one.p_values[-_SPARE_STEPS] < _PROMISING_P]
        for row, outcome in zip(again, _outcomes(x[again], window, alpha, bound) if again else [], strict=True):
            outcomes[row] = outcome
    return outcomes


def _outcomes(x: Array, window: int, alpha: float, candidates: int) -> list[Outcome]:
    null, outcomes = null_for(x.shape[1], window), []
    critical = _eigenvalue_for(np.array(null.critical_value(alpha)))
    for rows in hankel.batches(len(x), window * x.shape[1], _CELLS_AT_ONCE):
        steps = steps_of(x[rows], window, candidates)
        statistics = _with_pairs_whole(steps)
        p_values, needed = null.p_values(statistics), critical / _eigenvalue_for(statistics)
        unevenness = steps.variances.max(axis=1) / np.median(steps.variances, axis=1)
        for row, rank in enumerate((p_values <= alpha).sum(axis=1).tolist()):
            shares, subspace = steps.fit.shares[row], np.linalg.qr(steps.fit.left[row, :rank].T)[0].T
            noise_share = (1 - shares[:rank].sum()) / (window - rank)
            eigenvalues = shares / noise_share
            outcomes.append(
                Outcome(
                    rank=rank,
                    p_values=p_values[row],
                    eigenvalues=eigenvalues,
                    critical_values=eigenvalues * needed[row],
                    subspace=subspace,
                    persistence=1 - steps.fit.filters[row, rank].sum(),
                    unevenness=unevenness[row],
                    flatness=steps.fit.trough[row] / noise_share,
                )
            )
    return outcomes


def _eigenvalue_for(statistics: Array) -> Array:
    """The λ ≥ 1 with λ − 1 − ln λ = T: what one eigenvalue over known noise would need to gain as much."""
    return -lambertw(-np.exp(-1 - np.clip(statistics, 1e-9, 500)), -1).real


def _with_pairs_whole(steps: Steps) -> Array:
    """The second half of a sine takes the statistic of the first.

    A shift by one step turns a sine's two eigenvectors by its frequency ω. With c_ij the cosine between vector i and
    the shifted vector j, c_11 = c_22 = cos ω and c_12 = −c_21 = ±sin ω. So for such a pair,
    −c_12·c_21 = √(1 − c_11²)·√(1 − c_22²), and for unrelated vectors it is near 0.
    """
    statistics, eigenvalues = steps.statistics.copy(), steps.fit.shares
    early, late = steps.fit.left[..., :-1], steps.fit.left[..., 1:]
    early, late = (part / np.sqrt(np.vecdot(part, part))[..., None] for part in (early, late))
    turned = np.sqrt(np.maximum(1 - np.vecdot(early, late) ** 2, 0))
    rotation = -np.vecdot(early[:, :-1], late[:, 1:]) * np.vecdot(early[:, 1:], late[:, :-1])
    is_pair = (rotation > _PAIR_ROTATION * turned[:, :-1] * turned[:, 1:]) & (
        eigenvalues[:, 1:] > _PAIR_RATIO * eigenvalues[:, :-1]
    )
    for second in range(1, statistics.shape[1]):
        if second > 1:
            is_pair[:, second - 1] &= ~is_pair[:, second - 2]
        statistics[:, second] = np.where(is_pair[:, second - 1], statistics[:, second - 1], statistics[:, second])
    return statistics
