"""ESPRIT: the roots of a signal subspace, whose angles are its frequencies."""

import numpy as np
from numpy.typing import NDArray

from ssaflow.base.arrays import Array


def shift_matrix(basis: Array) -> Array:
    """The least-squares A in basis[1:] ≈ basis[:-1]·A, for orthonormal columns."""
    last = basis[-1]
    missing = 1 - last @ last
    if missing < 1e-6:
        return np.linalg.lstsq(basis[:-1], basis[1:], rcond=None)[0]
    # Without its last row the basis has the Gram matrix I − last·lastᵀ, whose inverse is known.
    cross = basis[:-1].T @ basis[1:]
    return cross + np.outer(last, last @ cross) / missing


def signal_roots(basis: Array) -> NDArray[np.complex128]:
    """The roots ρ, largest modulus first: the subspace is nearly spanned by the sequences ρᵗ."""
    roots = np.linalg.eigvals(shift_matrix(basis)).astype(complex)
    return roots[np.argsort(-np.abs(roots), kind="stable")]
