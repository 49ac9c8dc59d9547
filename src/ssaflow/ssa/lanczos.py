"""The leading singular vectors of a long series, by Golub-Kahan-Lanczos steps on FFT products.

SciPy's ARPACK and PROPACK take twice as long here, and PROPACK stops on a series of exact low rank.
"""

import numpy as np

from ssaflow.arrays import Array
from ssaflow.ssa.hankel import Hankel

_TOLERANCE = 1e-9
_STEPS_BETWEEN_CHECKS = 5


def leading_rows(x: Array, window: int, count: int, negligible: float) -> tuple[Array, Array]:
    """The first `count` left singular vectors u_i and projections u_iᵀX, as rows."""
    operator = Hankel(x)
    rng = np.random.default_rng(0)
    # Pages that no step reaches are never touched, so the spare rows cost no memory.
    basis = np.empty((min(window, 6 * count + 150), window))
    basis[0] = _fresh_direction(basis[:0], rng)
    diagonal: list[float] = []
    below: list[float] = []
    v = np.zeros(len(x) - window + 1)
    beta = largest = 0.0
    for step in range(1, window + 1):
        u = basis[step - 1]
        v = operator.times(u) - beta * v
        alpha = float(np.linalg.norm(v))
        largest = max(largest, alpha, beta)
        v *= 1 / alpha if alpha > 1e-16 * largest else 0.0
        following, beta = _orthogonalise(operator.times(v) - alpha * u, basis[:step])
        if beta <= 1e-16 * largest:
            beta = 0.0
        diagonal.append(alpha)
        if step == window or (step >= 2 * count + 10 and step % _STEPS_BETWEEN_CHECKS == 0):
            ritz, values, ritz_right = np.linalg.svd(np.diag(diagonal) + np.diag(below, -1))
            errors = beta * np.abs(ritz_right[:count, -1])
            settled = (errors <= _TOLERANCE * values[:count]) | (values[:count] <= negligible * values[0])
            if step == window or settled.all():
                break
        if step == len(basis):
            basis = np.concatenate([basis, np.empty((min(step // 2, window - step), window))])
        below.append(beta)
        basis[step] = following / beta if beta else _fresh_direction(basis[:step], rng)
    left = ritz[:, :count].T @ basis[:step]
    del basis
    return left, operator.times(left)


def _orthogonalise(vector: Array, basis: Array) -> tuple[Array, float]:
    norm = float(np.linalg.norm(vector))
    for _ in range(3):
        vector -= (basis @ vector) @ basis
        before, norm = norm, float(np.linalg.norm(vector))
        if norm >= 0.5 * before:
            break
    return vector, norm


def _fresh_direction(basis: Array, rng: np.random.Generator) -> Array:
    vector, norm = _orthogonalise(rng.standard_normal((basis.shape[1],)), basis)
    return vector / norm
