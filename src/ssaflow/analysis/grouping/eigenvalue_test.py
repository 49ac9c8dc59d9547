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
# A series is tested again with all candidates if its first, short test came near to using them up.
# That is judged at this many steps from the last.
_SPARE_STEPS = 4
# It is tested again if the p-value there is under this.
_RETEST_P_VALUE = 0.5
# Two neighbouring components are one sine only if the weaker has this share of the other's eigenvalue.
_PAIR_RATIO = 0.5
# A shift by one step must also rotate their eigenvectors into each other, by this share of a sine's rotation.
_PAIR_ROTATION = 0.7
# Beyond these three limits, the benchmark's error rate is well above α, and the test warns.
_MAX_PERSISTENCE = 0.8
_MAX_UNEVENNESS = 6.0
_MIN_FLATNESS = 0.2


@dataclass(frozen=True, eq=False)
class Outcome:
    """One series' test. Step r asks whether the rank is above r.

    Attributes
    ----------
    rank : int
        The number of significant steps.
    p_values : ndarray of shape (steps,)
        They never fall, and need no further adjustment.
    eigenvalues : ndarray of shape (steps,)
        Those of the whitened series, over the noise's variance.
    critical_values : ndarray of shape (steps,)
        The eigenvalue that would just have made each step significant.
    subspace : ndarray of shape (rank, L)
        An orthonormal basis of the significant directions.
    persistence : float
        The sum of the noise's AR coefficients.
    unevenness : float
        The noise's highest variance, over its median.
    flatness : float
        The lowest point of the whitened noise's spectrum, over its mean.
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
        if self.persistence > _MAX_PERSISTENCE:
            warnings.append(caveat("noise_too_red", persistence=self.persistence))
        if self.rank and self.unevenness > _MAX_UNEVENNESS:
            warnings.append(caveat("noise_uneven", ratio=self.unevenness))
        if self.flatness < _MIN_FLATNESS:
            warnings.append(caveat("noise_too_smooth"))
        return tuple(warnings)

    @property
    def is_on_bound(self) -> bool:
        return self.rank == len(self.p_values)

    def closest_rows(self, vectors: Array) -> Indices:
        """Pick the `rank` components closest to the significant subspace. In red noise, they need not be the first.

        Parameters
        ----------
        vectors : ndarray of shape (components, L)
            The series' left singular vectors.
        """
        projections = vectors @ self.subspace.T
        return np.sort(np.argsort(-np.vecdot(projections, projections), kind="stable")[: self.rank])


def run_eigenvalue_tests(x: Array, window: int, alpha: float, bound: int) -> list[Outcome]:
    """Test H_r, that the rank is at most r, for r = 0, 1, …, and stop at the first that is not rejected.

    The model is x_t = s_t + σ_t·e_t: a signal of finite rank, and AR(p) noise with p ≤ 3, whose variance may change.
    The statistic is the fall in deviance per added component (`likelihood.step_statistics`). Its null distribution is
    the least favourable one of AR(1) noise with φ from 0 to 0.7. The hypotheses are nested and tested in a fixed order,
    each at the level α, so the chance of too high a rank is at most α.

    Parameters
    ----------
    x : ndarray of shape (series, N)
        The series, with no gaps, and N at least 24.
    window : int
        The window length L, at most half of N.
    alpha : float
        The family-wise level α.
    bound : int
        The largest rank to test, at most half of L.

    References
    ----------
    Marcus et al. (1976).
    """
    outcomes = _outcomes(x, window, alpha, min(bound, FIRST_CANDIDATES))
    if bound > FIRST_CANDIDATES:
        again = [row for row, one in enumerate(outcomes) if one.p_values[-_SPARE_STEPS] < _RETEST_P_VALUE]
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
