"""The signal as a trend and oscillations, split along its ESPRIT roots."""

from dataclasses import dataclass

import numpy as np

from ssaflow.base.arrays import Array
from ssaflow.ssa.decomposition import Decomposition
from ssaflow.ssa.hankel import projected
from ssaflow.ssa.modes import merge_cancelling, modes_of, resolved_clusters

# A root that completes fewer cycles in the series is always trend.
_TREND_CYCLES = 3
# One that completes fewer than this is trend if it is slow for the window, or short-lived.
_WAVE_CYCLES = 10
# A baseline has at most this share of the series' variance.
_BASELINE_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class Oscillation:
    """One ESPRIT frequency, or several too close to tell apart. The period is in time steps."""

    period: float
    components: int | None
    values: Array


@dataclass(frozen=True, eq=False)
class Parts:
    """The trend and the oscillations add up to the signal. Oscillations come slowest first."""

    trend: Array
    trend_components: int
    oscillations: tuple[Oscillation, ...]


def split_signal(d: Decomposition, rank: int) -> Parts:
    """Split the reconstruction of that rank.

    The trend is what completes under three cycles. Up to ten cycles, it also takes waves that are over two windows
    long, or that rise or fade by a factor e within one cycle.

    Parameters
    ----------
    d : Decomposition
        The series' decomposition.
    rank : int
        The number of components in the signal.

    References
    ----------
    Golyandina et al. (2023).
    """
    rank = min(rank, d.numerical_rank)
    signal, n = d.reconstruct(rank), len(d.series)
    if (modes := modes_of(d, np.arange(rank))) is None:
        return Parts(signal, rank, ())
    roots, frequencies = modes.roots, modes.frequencies
    order = np.argsort(frequencies, kind="stable")
    cycles = frequencies[order] * n
    is_short_lived = np.abs(np.log(np.maximum(np.abs(roots[order]), 1e-300))) > frequencies[order]
    in_trend = np.flatnonzero(
        (cycles < _TREND_CYCLES)
        | ((is_short_lived | (2 * d.full_rank * frequencies[order] < 1)) & (cycles < _WAVE_CYCLES))
    )
    cycling = order[in_trend[-1] + 1 :] if len(in_trend) else order
    groups = resolved_clusters(modes, cycling, n)
    trend = signal / d.scale - sum(values for _, values in groups)
    (trend_members, trend), *groups = merge_cancelling([(order[: rank - len(cycling)], trend), *groups])
    oscillations = tuple(
        Oscillation(modes.period_of(members, values), len(members), values * d.scale) for members, values in groups
    )
    return Parts(trend * d.scale if len(trend_members) else np.zeros(n), len(trend_members), oscillations)


def first_is_baseline(d: Decomposition) -> bool:
    """Whether component 1 is the series' level and carries next to none of its variation.

    Parameters
    ----------
    d : Decomposition
        The series' decomposition.
    """
    if d.numerical_rank == 0:
        return False
    x = d.series / d.scale
    first = projected(x, d.left[:1])
    return bool(first.var() <= _BASELINE_SHARE * x.var() + 1e-24 and first.mean() ** 2 > x.var())
