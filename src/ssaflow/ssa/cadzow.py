"""Cadzow iterations (Cadzow 1988): SSA is applied to its own reconstruction until that has a low rank."""

import numpy as np

from ssaflow.base.arrays import Array
from ssaflow.ssa.hankel import Hankel, diagonal_average


def projection_step(x: Array, left: Array, sweeps: int = 1) -> tuple[Array, Array]:
    """Make one SSA reconstruction, starting from the left singular vectors of a nearby series.

    Parameters
    ----------
    x : ndarray of shape (N,)
        The series.
    left : ndarray of shape (rank, L)
        The starting vectors, which power iterations refine.
    sweeps : int
        The number of power iterations.

    Returns
    -------
    signal : ndarray of shape (N,)
        The reconstruction.
    left : ndarray of shape (rank, L)
        The refined vectors.
    """
    operator = Hankel(x)
    for _ in range(sweeps):
        left = np.linalg.qr(operator.times(_unit_rows(operator.times(left))).T)[0].T
    return diagonal_average(left, operator.times(left)), left


def cadzow(x: Array, left: Array, iterations: int = 30, tolerance: float = 1e-3) -> tuple[Array, Array]:
    """Alternate between the nearest matrix of a given rank and the nearest Hankel matrix.

        s⁽⁰⁾ = x,    s⁽ᵏ⁺¹⁾ = diagonal average of the rank-r truncation of H(s⁽ᵏ⁾)

    Parameters
    ----------
    x : ndarray of shape (N,)
        The series.
    left : ndarray of shape (r, L)
        Its leading left singular vectors.
    iterations : int
        The maximum number of iterations.
    tolerance : float
        The iterations stop once a step is under this share of the first residual's norm.

    Returns
    -------
    signal : ndarray of shape (N,)
        A series of nearly the rank r.
    left : ndarray of shape (r, L)
        Its own left singular vectors.

    References
    ----------
    Cadzow (1988).
    """
    signal, left = projection_step(x, left, sweeps=0)
    noise = np.linalg.norm(x - signal)
    for _ in range(iterations):
        previous = signal
        signal, left = projection_step(signal, left)
        if np.linalg.norm(signal - previous) <= tolerance * noise:
            break
    return signal, left


def _unit_rows(rows: Array) -> Array:
    return rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-300)
