"""The signal as a trend and oscillations, parted along its ESPRIT roots."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from ssaflow.base.arrays import Array, Indices
from ssaflow.ssa.decomposition import Decomposition
from ssaflow.ssa.esprit import shift_matrix
from ssaflow.ssa.hankel import diagonal_average

_TREND_CYCLES, _WAVE_CYCLES = 3, 10  # see `split_signal`
_CANCELLING_CORRELATION = -0.5  # below which two parts largely undo each other
_BASELINE_SHARE = 0.1  # of the variance, which a baseline may have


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
    """
    rank = min(rank, d.numerical_rank)
    signal, n = d.reconstruct(rank), len(d.series)
    # ESPRIT needs more rows than components; the right vectors serve where the window is too short.
    basis, other = (d.left, d.right) if rank < d.window - 1 else (d.right, d.left)
    if rank == 0 or rank >= basis.shape[1]:
        return Parts(signal, rank, ())
    basis, other = basis[:rank], other[:rank] * (d.singular_values[:rank, None] / d.scale)
    roots, vectors = np.linalg.eig(shift_matrix(basis.T))
    frequencies = np.abs(np.angle(roots)) / (2 * np.pi)
    modes, amplitudes = vectors.T @ basis, np.linalg.pinv(vectors) @ other

    def series_of(members: Indices) -> Array:
        # A conjugate pair is twice the real part of its upper root.
        upper = members[roots[members].imag >= 0]
        left = modes[upper] * np.where(roots[upper].imag > 0, 2, 1)[:, None]
        right = amplitudes[upper]
        return diagonal_average(np.vstack([left.real, -left.imag]), np.vstack([right.real, right.imag]))

    order = np.argsort(frequencies, kind="stable")
    cycles = frequencies[order] * n
    fleeting = np.abs(np.log(np.maximum(np.abs(roots[order]), 1e-300))) > frequencies[order]
    in_trend = np.flatnonzero(
        (cycles < _TREND_CYCLES) | ((fleeting | (2 * d.full_rank * frequencies[order] < 1)) & (cycles < _WAVE_CYCLES))
    )
    cycling = order[in_trend[-1] + 1 :] if len(in_trend) else order
    apart = np.flatnonzero(np.diff(frequencies[cycling]) * n > 1) + 1
    groups = [(members, series_of(members)) for members in np.split(cycling, apart) if len(members)]
    trend = signal / d.scale - sum(values for _, values in groups)
    (trend_members, trend), *groups = _merge_cancelling([(order[: rank - len(cycling)], trend), *groups])
    oscillations = tuple(
        Oscillation(_period(frequencies[members], values), len(members), values * d.scale) for members, values in groups
    )
    return Parts(trend * d.scale if len(trend_members) else np.zeros(n), len(trend_members), oscillations)


def first_is_baseline(d: Decomposition) -> bool:
    """Whether component 1 is the series' level and carries next to none of its variation."""
    if d.numerical_rank == 0:
        return False
    first, x = d.reconstruct(1) / d.scale, d.series / d.scale
    return bool(first.var() <= _BASELINE_SHARE * x.var() + 1e-24 and first.mean() ** 2 > x.var())


Group = tuple[Indices, Array]


def _merge_cancelling(groups: list[Group]) -> list[Group]:
    """Join neighbours in frequency that largely undo each other: apart, neither means anything."""
    merged: list[Group] = []
    for members, values in groups:
        while merged and len(merged[-1][0]) and _cancel(merged[-1][1], values):
            earlier_members, earlier = merged.pop()
            members, values = np.concatenate([earlier_members, members]), earlier + values
        merged.append((members, values))
    return merged


def _cancel(a: Array, b: Array) -> bool:
    a, b = a - a.mean(), b - b.mean()
    return bool(a @ b < _CANCELLING_CORRELATION * np.sqrt((a @ a) * (b @ b)) and a @ a > 1e-6 * (b @ b))


def _period(frequencies: Array, values: Array) -> float:
    """The period of the root nearest to the group's spectral peak."""
    if frequencies[0] == frequencies[-1]:
        return float(1 / frequencies[0])
    size = fft.next_fast_len(4 * len(values), real=True)
    peak = np.argmax(np.abs(fft.rfft(values, size))) / size
    return float(1 / frequencies[np.argmin(np.abs(frequencies - peak))])
