"""ESPRIT: the eigenvalues of a signal subspace's shift matrix are its roots, and their angles its frequencies."""

import numpy as np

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
