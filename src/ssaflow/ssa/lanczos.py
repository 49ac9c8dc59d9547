"""The leading singular vectors of a long series, by Golub-Kahan-Lanczos steps on FFT products.

SciPy's ARPACK and PROPACK take twice as long on these matrices.
"""

import numpy as np

from ssaflow.base.arrays import Array
from ssaflow.ssa.hankel import Hankel

# A singular value has converged once its error bound is under this share of it.
_TOLERANCE = 1e-9
_STEPS_BETWEEN_CHECKS = 8
# The basis grows by this many vectors at a time.
_BLOCK = 16
# This many columns are combined at a time, which bounds the memory.
_STRIP = 8192
# A converged singular value is dominant if it is this many times the first unwanted one.
_DOMINANT_RATIO = 1.3
# A vector with a larger cosine to the basis is orthogonalised in full.
_ALLOWED_OVERLAP = 1e-10


def leading_rows(x: Array, window: int, count: int, negligible: float) -> tuple[Array, Array]:
    """Compute the leading singular vectors of the trajectory matrix X without forming it.

    Parameters
    ----------
    x : ndarray of shape (N,)
        The series.
    window : int
        The window length L.
    count : int
        The number of components.
    negligible : float
        Singular values under this share of the largest count as converged.

    Returns
    -------
    left : ndarray of shape (count, L)
        The left singular vectors u_i.
    projections : ndarray of shape (count, K)
        The rows u_iᵀX.
    """
    operator, basis = Hankel(x), _Basis(window)
    u = previous = basis.append_random()
    v = np.zeros(len(x) - window + 1)
    diagonal: list[float] = []
    below: list[float] = []
    beta = largest = 0.0
    for step in range(1, window + 1):
        projection = operator.times(u)
        v = projection - beta * v
        alpha = float(np.linalg.norm(v))
        largest = max(largest, alpha, beta)
        v *= 1 / alpha if alpha > 1e-16 * largest else 0.0
        if basis.dominant is not None and alpha > 0.3 * max(beta, diagonal[-1]) > 0:
            # The same vector from the last two u alone. Only they are kept orthogonal, and v would bring drift back.
            following = (operator.times(projection) - (alpha**2 + beta**2) * u - beta * diagonal[-1] * previous) / alpha
        else:
            following = operator.times(v) - alpha * u
        beta = basis.orthogonalise(following)
        if beta <= 1e-16 * largest:
            beta = 0.0
        diagonal.append(alpha)
        if step == window or (step >= 2 * count + 10 and step % _STEPS_BETWEEN_CHECKS == 0):
            ritz, values, ritz_right = np.linalg.svd(np.diag(diagonal) + np.diag(below, -1))
            errors = beta * np.abs(ritz_right[:count, -1])
            settled = (errors <= _TOLERANCE * values[:count]) | (values[:count] <= negligible * values[0])
            if step == window or settled.all():
                break
            if basis.dominant is None:
                dominant = settled & (values[:count] > _DOMINANT_RATIO * values[count])
                basis.dominant = basis.combine(ritz[:, :count].T[dominant])
        below.append(beta)
        previous, u = u, basis.append(following / beta) if beta else basis.append_random()
    left = basis.combine(ritz[:, :count].T)
    del basis
    return left, operator.times(left)


class _Basis:
    """Orthonormal vectors, kept in blocks so that memory grows only with the steps taken.

    Orthogonalising against all of them would cost more than the FFTs. Rounding errors grow fastest along the
    dominant singular vectors, so once those are known, only they are projected out at each step. A random mixture of
    the basis tells, with one product, when a vector has drifted towards the rest.
    """

    def __init__(self, length: int) -> None:
        self.dominant: Array | None = None
        self._blocks: list[Array] = []
        self._mixture = np.zeros(length)
        self._size, self._drifted = 0, False
        self._rng = np.random.default_rng(0)

    def append(self, vector: Array) -> Array:
        if self._size % _BLOCK == 0:
            self._blocks.append(np.empty((_BLOCK, len(self._mixture))))
        self._blocks[-1][self._size % _BLOCK] = vector
        self._mixture += self._rng.standard_normal() * vector
        self._size += 1
        return vector

    def append_random(self) -> Array:
        vector = self._rng.standard_normal(self._mixture.shape)
        return self.append(vector / self.orthogonalise(vector))

    def orthogonalise(self, vector: Array) -> float:
        """In place; returns the norm that is left."""
        norm = float(np.linalg.norm(vector))
        if self.dominant is not None:
            vector -= (self.dominant @ vector) @ self.dominant
            before, norm = norm, float(np.linalg.norm(vector))
            if not self._drifted and norm > 0.5 * before and abs(self._mixture @ vector) < _ALLOWED_OVERLAP * norm:
                return norm
            # The recurrence has two terms, so after a drift the next vector needs the full treatment too.
            self._drifted = not self._drifted
        for _ in range(3):
            for block in self._filled_blocks():
                vector -= (block @ vector) @ block
            before, norm = norm, float(np.linalg.norm(vector))
            if norm >= 0.5 * before:
                break
        return norm

    def combine(self, coefficients: Array) -> Array:
        """A combination of the vectors for each row of coefficients."""
        combined = np.zeros((len(coefficients), len(self._mixture)))
        for index, block in enumerate(self._filled_blocks()):
            weights = coefficients[:, index * _BLOCK : (index + 1) * _BLOCK]
            for start in range(0, block.shape[1], _STRIP):
                combined[:, start : start + _STRIP] += weights @ block[:, start : start + _STRIP]
        return combined

    def _filled_blocks(self) -> list[Array]:
        return [block[: self._size - index * _BLOCK] for index, block in enumerate(self._blocks)]
