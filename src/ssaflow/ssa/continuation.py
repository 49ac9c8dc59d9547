"""The classical recurrent and vector forecasts (Golyandina et al. 2001, chapter 2)."""

import numpy as np

from ssaflow.base.arrays import Array
from ssaflow.base.errors import InputError


def recurrent(basis: Array, reconstruction: Array, horizon: int) -> Array:
    """`basis` has a left singular vector in each row."""
    coefficients = basis[:, -1] @ basis[:, :-1] / _non_verticality(basis)
    order = len(coefficients)
    values = np.concatenate([reconstruction[-order:], np.zeros(horizon)])
    for step in range(horizon):
        values[order + step] = coefficients @ values[step : step + order]
    return values[order:]


def vector(basis: Array, last_coordinates: Array, horizon: int) -> Array:
    """`last_coordinates` place the last lag vector in the span of `basis`."""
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
