"""ESPRIT: the eigenvalues of a signal subspace's shift matrix are its roots, and their angles its frequencies."""

import numpy as np

from ssaflow.base.arrays import Array
from ssaflow.base.errors import InputError


def shift_matrix(basis: Array) -> Array:
    """The least-squares A in basis[1:] ≈ basis[:-1]·A, for orthonormal columns."""
    last = basis[-1]
    missing = 1 - last @ last
    if missing < 1e-6:
        return np.linalg.lstsq(basis[:-1], basis[1:], rcond=None)[0]
    # Without its last row the basis has the Gram matrix I − last·lastᵀ, whose inverse is known.
    cross = basis[:-1].T @ basis[1:]
    return cross + np.outer(last, last @ cross) / missing


def described_roots(basis: Array) -> dict[str, Array]:
    """The roots of a basis with orthonormal columns, the slowest first, and of a conjugate pair the upper one."""
    if basis.shape[1] >= len(basis):
        raise InputError(f"{basis.shape[1]} components of this window have no roots. Take fewer, or a longer window.")
    roots = np.linalg.eigvals(shift_matrix(basis)).astype(complex)
    roots = roots[np.lexsort((-roots.imag, -np.abs(roots), np.abs(np.angle(roots))))]
    frequencies, moduli = np.abs(np.angle(roots)) / (2 * np.pi), np.abs(roots)
    with np.errstate(divide="ignore"):
        rates = {"period": 1 / frequencies, "growth_rate": np.log(moduli)}
    return rates | {"frequency": frequencies, "modulus": moduli, "root": roots}
