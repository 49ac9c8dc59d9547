"""ESPRIT (Roy and Kailath 1989): the eigenvalues of a signal subspace's shift matrix are the signal's roots.

A root μ stands for the term μᵗ. Its angle is the frequency, and ln |μ| is the growth rate.
"""

import numpy as np

from ssaflow.base.arrays import Array
from ssaflow.base.errors import InputError


def shift_matrix(basis: Array) -> Array:
    """Solve U[1:] ≈ U[:-1]·A for A by least squares.

    Parameters
    ----------
    basis : ndarray of shape (L, r)
        U, with orthonormal columns.

    Returns
    -------
    ndarray of shape (r, r)
        The shift matrix A.
    """
    last = basis[-1]
    missing = 1 - last @ last
    if missing < 1e-6:
        return np.linalg.lstsq(basis[:-1], basis[1:], rcond=None)[0]
    # Without its last row the basis has the Gram matrix I − last·lastᵀ, whose inverse is known.
    cross = basis[:-1].T @ basis[1:]
    return cross + np.outer(last, last @ cross) / missing


def described_roots(basis: Array) -> dict[str, Array]:
    """Return the columns of `Decomposition.roots`, the slowest root first.

    Parameters
    ----------
    basis : ndarray of shape (L, r)
        The signal's subspace, with orthonormal columns.
    """
    if basis.shape[1] >= len(basis):
        raise InputError(f"{basis.shape[1]} components of this window have no roots. Take fewer, or a longer window.")
    roots = np.linalg.eigvals(shift_matrix(basis)).astype(complex)
    roots = roots[np.lexsort((-roots.imag, -np.abs(roots), np.abs(np.angle(roots))))]
    frequencies, moduli = np.abs(np.angle(roots)) / (2 * np.pi), np.abs(roots)
    with np.errstate(divide="ignore"):
        rates = {"period": 1 / frequencies, "growth_rate": np.log(moduli)}
    return rates | {"frequency": frequencies, "modulus": moduli, "root": roots}
