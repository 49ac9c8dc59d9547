"""All singular vectors of a wide matrix, at the cost of `eigh` and near the accuracy of an SVD.

Eigenvalues of XXᵀ far below the largest drown in its rounding error. So only the large ones are taken from
one `eigh`; X is projected on the directions that remain, and the smaller matrix is treated the same way.
"""

import numpy as np

from ssaflow.base.arrays import Array

# An eigenvalue of XXᵀ is accurate if it is at least this share of the largest.
ACCURATE_RATIO = 1e-6
# The first eigenvalue dominates if all others add up to less than this share of the trace.
_DOMINANT_RATIO = 1e-3


def singular_rows(matrix: Array, negligible: float) -> tuple[Array, Array]:
    """Compute the whole singular value decomposition of a wide matrix X.

    Parameters
    ----------
    matrix : ndarray of shape (L, K)
        X, with L ≤ K.
    negligible : float
        Directions whose singular value is under this share of the largest are left unresolved.

    Returns
    -------
    left : ndarray of shape (L, L)
        The left singular vectors u_i as rows, the largest first.
    projections : ndarray of shape (L, K)
        The rows u_iᵀX = σ_i v_iᵀ.
    """
    return _split(np.ascontiguousarray(matrix), negligible**2 * np.vdot(matrix, matrix) / len(matrix))


def _split(matrix: Array, floor: float) -> tuple[Array, Array]:
    gram = matrix @ matrix.T
    if len(gram) == 1 or np.trace(gram) <= floor:
        return np.eye(len(gram)), matrix
    dominant = _dominant_vector(gram)
    if dominant is None:
        values, vectors = np.linalg.eigh(gram)
        left = np.ascontiguousarray(vectors.T[::-1])
        accurate = int(np.count_nonzero(values > ACCURATE_RATIO * values[-1]))
    else:
        left, accurate = _basis_starting_with(dominant), 1
    projections = left @ matrix
    if accurate < len(left):
        rotation, projections[accurate:] = _split(projections[accurate:], floor)
        left[accurate:] = rotation @ left[accurate:]
    return left, projections


def _dominant_vector(gram: Array) -> Array | None:
    """The first eigenvector, if it dwarfs the rest as a baseline does: power steps then save one `eigh`."""
    vector = gram[np.argmax(gram.diagonal())]
    vector = vector / np.linalg.norm(vector)
    if vector @ gram @ vector < (1 - _DOMINANT_RATIO) * np.trace(gram):
        return None
    for _ in range(6):
        vector = gram @ vector
        vector /= np.linalg.norm(vector)
    return vector


def _basis_starting_with(vector: Array) -> Array:
    """A Householder reflection whose first row is ±vector."""
    normal = vector.copy()
    normal[0] += np.copysign(1.0, vector[0])
    return np.eye(len(vector)) - np.outer(normal, 2 / (normal @ normal) * normal)
