"""A group of components as a sum of damped sines, one for each ESPRIT root (Golyandina, Dudnik and Shlemov 2023)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft

from ssaflow.base.arrays import Array, Indices
from ssaflow.ssa.decomposition import Decomposition
from ssaflow.ssa.esprit import shift_matrix
from ssaflow.ssa.hankel import diagonal_average

# Two parts whose correlation is lower than this largely cancel each other.
_CANCELLING_CORRELATION = -0.5


@dataclass(frozen=True, eq=False)
class Modes:
    """The signal in the basis of its shift matrix's eigenvectors, in units of `Decomposition.scale`.

    With the left singular vectors U, the shift matrix A = T·diag(μ)·T⁻¹ and the signal's matrix U·Σ·Vᵀ, mode j is
    column j of U·T times row j of T⁻¹·Σ·Vᵀ. This split is oblique, so it separates sines that the singular vectors mix.

    Attributes
    ----------
    roots : ndarray of shape (r,)
        The complex roots μ.
    frequencies : ndarray of shape (r,)
        Their frequencies, in cycles a step.
    mixing : ndarray of shape (r, r)
        T.
    left : ndarray of shape (r, L)
        The columns of U·T, as rows.
    right : ndarray of shape (r, K)
        T⁻¹·Σ·Vᵀ.
    """

    roots: np.ndarray
    frequencies: Array
    mixing: np.ndarray
    left: np.ndarray
    right: np.ndarray

    def series_of(self, members: Indices) -> Array:
        """Reconstruct the sum of some modes.

        Parameters
        ----------
        members : ndarray of int, shape (k,)
            Their positions among the roots. A conjugate pair must be whole.
        """
        # A conjugate pair is twice the real part of its upper root.
        upper = members[self.roots[members].imag >= 0]
        left = self.left[upper] * np.where(self.roots[upper].imag > 0, 2, 1)[:, None]
        right = self.right[upper]
        return diagonal_average(np.vstack([left.real, -left.imag]), np.vstack([right.real, right.imag]))

    def period_of(self, members: Indices, values: Array) -> float:
        """Return the period of the root that is nearest to the spectral peak of a sum of modes.

        Parameters
        ----------
        members : ndarray of int, shape (k,)
            The modes' positions among the roots.
        values : ndarray of shape (N,)
            Their sum.
        """
        frequencies = self.frequencies[members]
        if not np.ptp(frequencies):
            return float(1 / frequencies[0])
        size = fft.next_fast_len(4 * len(values), real=True)
        peak = np.argmax(np.abs(fft.rfft(values, size))) / size
        return float(1 / frequencies[np.argmin(np.abs(frequencies - peak))])


def modes_of(d: Decomposition, rows: Sequence[int] | Indices) -> Modes | None:
    """Split a group of components into its modes. Return None if it is empty, or too large to have roots.

    Parameters
    ----------
    d : Decomposition
        The series' decomposition.
    rows : Sequence[int] | Indices
        The components, counted from 0.
    """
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
    """Cluster the roots that lie within 1/N of each other in frequency. Each cluster is one oscillation.

    Parameters
    ----------
    modes : Modes
        The ESPRIT modes of the signal.
    by_frequency : ndarray of int, shape (k,)
        The positions of the roots to cluster, by rising frequency.
    n : int
        The length of the series.
    """
    apart = np.flatnonzero(np.diff(modes.frequencies[by_frequency]) * n > 1) + 1
    return [(members, modes.series_of(members)) for members in np.split(by_frequency, apart) if len(members)]


def merge_cancelling(clusters: list[Cluster]) -> list[Cluster]:
    """Merge neighbours in frequency that largely cancel each other, since neither means anything alone.

    Parameters
    ----------
    clusters : list[Cluster]
        The clusters, by rising frequency.
    """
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
