"""Cadzow iterations: SSA applied to its own reconstruction until that has low rank."""

import numpy as np

from ssaflow.base.arrays import Array
from ssaflow.ssa.hankel import Hankel, diagonal_average


def projection_step(x: Array, left: Array, sweeps: int = 1) -> tuple[Array, Array]:
    """The SSA reconstruction of `x` and its left vectors, found by power sweeps from those of a series near it."""
    operator = Hankel(x)
    for _ in range(sweeps):
        left = np.linalg.qr(operator.times(_unit_rows(operator.times(left))).T)[0].T
    return diagonal_average(left, operator.times(left)), left


def cadzow(x: Array, left: Array, iterations: int = 30, tolerance: float = 1e-3) -> tuple[Array, Array]:
    """A series of nearly the rank of `left`, the leading left vectors of `x`; and its own left vectors."""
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
