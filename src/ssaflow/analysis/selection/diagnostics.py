"""Warnings about a selected rank. Their limits change no result, and no benchmark tunes them."""

from collections.abc import Mapping

import numpy as np

from ssaflow.analysis.selection.result import Choice, fits_exactly
from ssaflow.base.arrays import Array
from ssaflow.base.caveats import Caveat, caveat
from ssaflow.base.clock import Clock
from ssaflow.ssa import hankel
from ssaflow.ssa.decomposition import Decomposition
from ssaflow.ssa.noise import ResidualSpectra

# Two neighbouring components are a pair from this w-correlation on.
_PAIR_CORRELATION = 0.8
# The smaller must also have this share of the larger's singular value.
_PAIR_RATIO = 0.75
# From this rank on, a shorter window is better advice than more components.
_MANY_COMPONENTS = 30
# The level of Fisher's test for a peak in the residual's spectrum.
_PEAK_LEVEL = 0.001
# The largest AR(1) coefficient of the noise that the peak is measured against.
_RESIDUAL_MAX_PHI = 0.85
# A residual with a higher lag-1 autocorrelation may hold signal.
_PERSISTENT_CORRELATION = 0.78


def rank_warnings(d: Decomposition, choice: Choice, signal: Array, clock: Clock) -> tuple[Caveat, ...]:
    """Warn if a rank lies on its bound, splits a pair, or leaves structure in the residual.

    Parameters
    ----------
    d : Decomposition
        The series' decomposition.
    choice : Choice
        The selected rank.
    signal : ndarray of shape (N,)
        Its signal.
    clock : Clock
        The series' time axis.
    """
    rank = choice.rank
    if rank == d.full_rank:
        return (caveat("rank_equals_window", rank=rank),)
    if fits_exactly(d, min(rank, d.numerical_rank)) or (choice.scores is not None and np.inf in choice.scores):
        return ()
    if choice.components:
        # The checks below cut the spectrum at the rank.
        return ()
    found = [_on_bound(d, choice, clock), _cut_pair(d, rank), _structure_left(d, rank, signal, clock)]
    return tuple(warning for warning in found if warning)


def disagreement(ranks: Mapping[str, int]) -> Caveat | None:
    """Return a warning if two methods' ranks differ by at least 3, and by a factor of 2.

    Parameters
    ----------
    ranks : Mapping[str, int]
        The rank, by method.
    """
    if len(ranks) < 2:
        return None
    low, high = min(ranks, key=ranks.__getitem__), max(ranks, key=ranks.__getitem__)
    if ranks[high] - ranks[low] < 3 or ranks[high] < 2 * ranks[low]:
        return None
    return caveat("methods_disagree", low_method=low, low_rank=ranks[low], high_method=high, high_rank=ranks[high])


def _on_bound(d: Decomposition, choice: Choice, clock: Clock) -> Caveat | None:
    if choice.scores is None or not len(choice.ranks) or choice.rank < choice.ranks[-1]:
        return None
    if shorter := _shorter_window(d, choice.rank, clock):
        return caveat("rank_on_bound_of_long_window", rank=choice.rank, shorter=shorter)
    if choice.rank < d.full_rank - 1:
        return caveat("rank_on_bound", rank=choice.rank, most=d.full_rank - 1)
    return caveat("rank_on_bound_of_short_window", rank=choice.rank)


def _shorter_window(d: Decomposition, rank: int, clock: Clock) -> str | None:
    """A signal that keeps changing needs a share of any window's components, so a shorter window needs fewer."""
    shorter = max(2 * rank, d.full_rank // 8)
    if rank < _MANY_COMPONENTS or shorter >= d.full_rank:
        return None
    return clock.describe_length(shorter)


def _cut_pair(d: Decomposition, rank: int) -> Caveat | None:
    if not 0 < rank < d.numerical_rank or d.singular_values[rank] < _PAIR_RATIO * d.singular_values[rank - 1]:
        return None
    sums = hankel.antidiagonal_sums(d.left[rank - 1 : rank + 1], d.right[rank - 1 : rank + 1])
    products = (sums / d.weights) @ sums.T
    correlation = abs(products[0, 1]) / np.sqrt(products[0, 0] * products[1, 1])
    if correlation < _PAIR_CORRELATION:
        return None
    return caveat("pair_split", rank=rank, below=rank - 1, above=rank + 1, correlation=correlation)


def _structure_left(d: Decomposition, rank: int, signal: Array, clock: Clock) -> Caveat | None:
    """Fisher's test for a peak that stands out from the residual's own red-noise spectrum; or a very red one."""
    spectra = ResidualSpectra(d, rank)
    usable, power = spectra.periodogram(rank, signal)
    if len(usable) < 8:
        return None
    noise = spectra.fit(usable, power, _RESIDUAL_MAX_PHI)
    excess = power / noise.density(spectra.cosines[usable])
    n = len(d.series)
    # The two real ordinates have one degree of freedom, and so a heavier tail.
    excess[(usable == 0) | (2 * usable == n)] /= 2
    peak, residual = int(np.argmax(excess)), (d.series - signal) / d.scale
    if excess[peak] > len(usable) * (1 - (_PEAK_LEVEL / len(usable)) ** (1 / (len(usable) - 1))):
        what = (
            "a level or slow drift"
            if usable[peak] < 3
            else f"a cycle of about {clock.describe_period(n / usable[peak])}"
        )
        what += " stands out from the noise"
    elif residual[1:] @ residual[:-1] > _PERSISTENT_CORRELATION * (residual @ residual):
        what = "it moves in slow swings that may be signal"
    else:
        return None
    if shorter := _shorter_window(d, rank, clock):
        return caveat("structure_left_at_long_window", structure=what, shorter=shorter)
    return caveat("structure_left", structure=what)
