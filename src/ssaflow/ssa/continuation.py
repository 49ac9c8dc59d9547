"""The classical recurrent and vector forecasts (Golyandina et al. 2001, chapter 2)."""

import numpy as np

from ssaflow.base.arrays import Array
from ssaflow.base.errors import InputError


def recurrent(basis: Array, reconstruction: Array, horizon: int) -> Array:
    """Continue a reconstruction by the linear recurrence that its subspace satisfies.

        x_t = Σ_j a_j x_(t−L+j),    a = Σ_i π_i u_i' / (1 − ν²),    ν² = Σ_i π_i²

    Here π_i is the last entry of the singular vector u_i, and u_i' holds its other L − 1 entries.

    Parameters
    ----------
    basis : ndarray of shape (r, L)
        The left singular vectors.
    reconstruction : ndarray of shape (N,)
        The series that they reconstruct.
    horizon : int
        The number of steps ahead.

    Returns
    -------
    ndarray of shape (horizon,)
        The forecast.

    References
    ----------
    Golyandina et al. (2001), chapter 2.
    """
    coefficients = basis[:, -1] @ basis[:, :-1] / _non_verticality(basis)
    order = len(coefficients)
    values = np.concatenate([reconstruction[-order:], np.zeros(horizon)])
    for step in range(horizon):
        values[order + step] = coefficients @ values[step : step + order]
    return values[order:]


def vector(basis: Array, last_coordinates: Array, horizon: int) -> Array:
    """Continue the lag vectors within the signal's subspace, and average their anti-diagonals.

        c_(k+1) = A c_k,    where A is the least-squares solution of  U[:-1] A ≈ U[1:]

    Parameters
    ----------
    basis : ndarray of shape (r, L)
        The left singular vectors, Uᵀ.
    last_coordinates : ndarray of shape (r,)
        The coordinates c of the last lag vector in that basis.
    horizon : int
        The number of steps ahead.

    Returns
    -------
    ndarray of shape (horizon,)
        The forecast.

    References
    ----------
    Golyandina et al. (2001), chapter 2.
    """
    window, last = basis.shape[1], basis[:, -1]
    # The least-squares map from a vector's first L − 1 points to its last L − 1.
    shift = (np.eye(len(basis)) + np.outer(last, last) / _non_verticality(basis)) @ (basis[:, :-1] @ basis[:, 1:].T)
    coordinates = [last_coordinates]
    for _ in range(horizon + window - 1):
        coordinates.append(shift @ coordinates[-1])
    later = np.array(coordinates[1:])
    # Not by FFT: where the vectors grow, its rounding error would swamp the first steps.
    return np.array([np.sum(later[step : step + window].T * basis[:, ::-1]) for step in range(horizon)]) / window


def _non_verticality(basis: Array) -> float:
    left_over = float(1 - basis[:, -1] @ basis[:, -1])
    if left_over < 1e-10:
        raise InputError("These components say nothing about the next point. Take fewer, or a longer window.")
    return left_over
