"""A group of components as a sum of damped sines, one for each ESPRIT root (Golyandina, Dudnik and Shlemov 2023)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft

from ssaflow.base.arrays import Array, Indices
from ssaflow.ssa.decomposition import Decomposition
from ssaflow.ssa.esprit import shift_matrix
from ssaflow.ssa.hankel import diagonal_average

_CANCELLING_CORRELATION = -0.5  # below which two parts largely undo each other


@dataclass(frozen=True, eq=False)
class Modes:
    """For r components, r complex `roots`, with `frequencies` in cycles a step. Series are in units of the scale.

    `mixing` is (r, r): column j makes mode j from the components. The split is oblique, so it parts sines that the
    singular vectors mix.
    """

    roots: np.ndarray
    frequencies: Array
    mixing: np.ndarray
    patterns: np.ndarray
    courses: np.ndarray

    def series_of(self, members: Indices) -> Array:
        # A conjugate pair is twice the real part of its upper root.
        upper = members[self.roots[members].imag >= 0]
        left = self.patterns[upper] * np.where(self.roots[upper].imag > 0, 2, 1)[:, None]
        right = self.courses[upper]
        return diagonal_average(np.vstack([left.real, -left.imag]), np.vstack([right.real, right.imag]))

    def period_of(self, members: Indices, values: Array) -> float:
        """The period of the root nearest to the spectral peak of these members' series."""
        frequencies = self.frequencies[members]
        if not np.ptp(frequencies):
            return float(1 / frequencies[0])
        size = fft.next_fast_len(4 * len(values), real=True)
        peak = np.argmax(np.abs(fft.rfft(values, size))) / size
        return float(1 / frequencies[np.argmin(np.abs(frequencies - peak))])


def modes_of(d: Decomposition, rows: Sequence[int] | Indices) -> Modes | None:
    """None if there are no components, or too many to have roots."""
    # ESPRIT needs more rows than components; the right vectors serve where the window is too short.
    basis, other = (d.left, d.right) if len(rows) < d.window - 1 else (d.right, d.left)
    if not 0 < len(rows) < basis.shape[1]:
        return None
    basis, other = basis[rows], other[rows] * (d.singular_values[rows, None] / d.scale)
    roots, vectors = np.linalg.eig(shift_matrix(basis.T))
    frequencies = np.abs(np.angle(roots)) / (2 * np.pi)
    return Modes(roots, frequencies, vectors, vectors.T @ basis, np.linalg.pinv(vectors) @ other)


# Some roots, by their places, and their series.
Cluster = tuple[Indices, Array]


def resolved_clusters(modes: Modes, by_frequency: Indices, n: int) -> list[Cluster]:
    """Roots within 1/N of each other in frequency are one oscillation, with a changing amplitude."""
    apart = np.flatnonzero(np.diff(modes.frequencies[by_frequency]) * n > 1) + 1
    return [(members, modes.series_of(members)) for members in np.split(by_frequency, apart) if len(members)]


def merge_cancelling(clusters: list[Cluster]) -> list[Cluster]:
    """Join neighbours in frequency that largely undo each other: apart, neither means anything."""
    merged: list[Cluster] = []
    for members, values in clusters:
        while merged and len(merged[-1][0]) and _cancel(merged[-1][1], values):
            earlier_members, earlier = merged.pop()
            members, values = np.concatenate([earlier_members, members]), earlier + values
        merged.append((members, values))
    return merged


def _cancel(a: Array, b: Array) -> bool:
    a, b = a - a.mean(), b - b.mean()
    return bool(a @ b < _CANCELLING_CORRELATION * np.sqrt((a @ a) * (b @ b)) and a @ a > 1e-6 * (b @ b))
