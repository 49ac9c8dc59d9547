"""The rule against red noise: keep components while they explain more than noise at their frequency would.

The constants were tuned on other draws of the simulated designs of the benchmark `selection`.
"""

from functools import cache

import numpy as np

from ssaflow.analysis.selection.result import Choice, best_scoring, candidate_bound, fits_exactly
from ssaflow.base.arrays import Array
from ssaflow.config.selection import Options
from ssaflow.ssa.decomposition import Decomposition
from ssaflow.ssa.noise import RedNoise, ResidualSpectra
from ssaflow.ssa.residuals import residual_sums

# Whatever is more persistent than this counts as signal: an epidemic wave is not red noise.
MAX_PHI = 0.75
_PENALTY_FACTOR = 1.75
# The noise is known less well from few points; at this length the penalty is doubled.
_SHORT_SERIES = 20
# A component with under this share of the series' standard deviation is rounding error.
_ROUNDING = 1e-4


def choose(d: Decomposition, options: Options) -> Choice:
    """Take the rank that maximises a penalised fall in TRMAT's weighted residual sum of squares.

        RSS_0 − RSS_r − 1.75 (N/L + ln N)(1 + 20/N) · Σ_(i ≤ r) P_i

    P_i is the power of the fitted AR(1) noise along component i. N/L is the degrees of freedom of the component's
    filter, as in Mallows' Cp. ln N pays for picking the strongest frequency, and 20/N for the uncertainty of the noise.

    Parameters
    ----------
    d : Decomposition
        The series' decomposition.
    options : Options
        The options of the selection methods.

    References
    ----------
    Mallows (1973).
    """
    bound = candidate_bound(d, options)
    if fits_exactly(d, bound):
        # No noise to measure against. Rounding a periodic series to a few digits adds faint exact components.
        amplitudes = d.singular_values[:bound] / d.scale / np.sqrt(d.weights.sum())
        rank = int(np.count_nonzero(amplitudes > _ROUNDING * np.std(d.series / d.scale)))
        return best_scoring(np.where(np.arange(bound + 1) == rank, np.inf, 0.0))
    squares, _ = residual_sums(d, bound, weighted=True, lagged=False)
    n = len(d.series)
    df = n / d.full_rank + np.log(n)
    penalty = _PENALTY_FACTOR * df * (1 + _SHORT_SERIES / n)
    spectra = ResidualSpectra(d, bound)
    generous = spectra.generous_rank()

    @cache
    def noise_at(rank: int) -> RedNoise:
        return spectra.fit(*spectra.periodogram(min(rank, generous)), MAX_PHI)

    def score_at(rank: int) -> Array:
        # The kept components took the highest noise peaks along, so what is left understates the noise.
        power = spectra.power_by_component(noise_at(rank)) * (1 + min(rank, generous) / d.full_rank)
        return squares[0] - squares - penalty * np.concatenate([[0.0], np.cumsum(power)])

    # The noise needs a rank and the rank needs the noise: start from too much signal, and alternate.
    visited: list[int] = []
    while (rank := int(np.argmax(score_at(visited[-1] if visited else generous)))) not in visited:
        visited.append(rank)
    # Dropped signal swells the noise, which drops more signal. So not the last round counts, but the likeliest.
    likeliest = min(visited, key=lambda rank: n * np.log(noise_at(rank).innovation_variance) + df * rank)
    noise = noise_at(likeliest)
    return best_scoring(score_at(likeliest) * (1 - noise.phi**2) / noise.innovation_variance)
