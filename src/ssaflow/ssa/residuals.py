"""Sums over the residual matrices D_r = X − (first r components), for every r at once.

All are in units of `Decomposition.scale` squared.
"""

import numpy as np
from scipy import fft

from ssaflow.base.arrays import Array
from ssaflow.ssa import hankel
from ssaflow.ssa.decomposition import Decomposition

_DIRECT_CELLS = 1_000_000


def residual_sums(d: Decomposition, max_rank: int, weighted: bool, lagged: bool) -> tuple[Array, Array]:
    """Compute what the information criteria need of the residual matrices D_r, for r = 0, …, `max_rank`.

    Parameters
    ----------
    d : Decomposition
        The series' decomposition.
    max_rank : int
        The largest rank.
    weighted : bool
        Whether to use D_r·√W, where W_ij = 1 / w_(i+j−1), so that each time point counts once.
    lagged : bool
        Whether to compute the correlations too.

    Returns
    -------
    squares : ndarray of shape (max_rank + 1,)
        The sums of squares.
    correlations : ndarray of shape (max_rank + 1,)
        The correlation of neighbouring columns, or 0.
    """
    x = d.series / d.scale
    left = d.left[:max_rank]
    right = d.right[:max_rank] * (d.singular_values[:max_rank, None] / d.scale)
    root = 1 / np.sqrt(d.weights) if weighted else np.ones(len(x))
    columns = right.shape[1]
    if not weighted and not lagged and d.components == d.full_rank:
        tails = np.cumsum((d.singular_values[::-1] / d.scale) ** 2)[::-1]
        return tails[: max_rank + 1], np.zeros(max_rank + 1)
    sums = _direct if d.window * columns <= _DIRECT_CELLS else _by_fft
    squares, products = sums(x, left, right, root, lagged)
    if not lagged:
        return squares, products
    first = _column_squares(x[: d.window], left * right[:, :1], root[: d.window])
    last = _column_squares(x[columns - 1 :], left * right[:, -1:], root[columns - 1 :])
    norms = np.sqrt(np.maximum((squares - first) * (squares - last), 0))
    return squares, np.divide(products, norms, out=np.zeros_like(norms), where=norms > 0)


def _column_squares(column: Array, parts: Array, root: Array) -> Array:
    return np.vstack([column, column - np.cumsum(parts, axis=0)]) ** 2 @ root**2


def _direct(x: Array, left: Array, right: Array, root: Array, lagged: bool) -> tuple[Array, Array]:
    residual = hankel.trajectory(x, left.shape[1]).copy()
    roots = hankel.trajectory(root, left.shape[1]).copy()
    work = np.empty_like(residual)
    squares, products = np.zeros((2, len(left) + 1))
    for rank in range(len(left) + 1):
        if rank:
            residual -= np.dot(left[rank - 1 : rank].T, right[rank - 1 : rank], out=work)
        flat = np.multiply(residual, roots, out=work).ravel()
        squares[rank] = flat @ flat
        if lagged:
            products[rank] = flat[:-1] @ flat[1:] - work[:-1, -1] @ work[1:, 0]
    return squares, products


def _by_fft(x: Array, left: Array, right: Array, root: Array, lagged: bool) -> tuple[Array, Array]:
    def sums(x: Array, left: Array, right: Array) -> Array:
        squares = _inner_products(x, x, left, right, right, root**2)
        if not lagged:
            return np.array([squares, np.zeros_like(squares)])
        lag = _inner_products(x[:-1], x[1:], left, right[:, :-1], right[:, 1:], root[:-1] * root[1:])
        return np.array([squares, lag])

    result: Array = sums(x, left[:0], right[:0])
    if len(left):
        # Expanding the square would cancel a large baseline against itself, so component 1's mean goes first.
        left_mean, right_mean = left[0].mean(), right[0].mean()
        split_left = np.vstack([np.full(left.shape[1], left_mean), left[0] - left_mean, left[1:]])
        split_right = np.vstack([right[0] - right_mean, right])
        result = np.hstack([result, sums(x - left_mean * right_mean, split_left, split_right)[:, 2:]])
    return np.maximum(result[0], 1e-15 * result[0, min(1, len(left))]), result[1]


def _inner_products(a: Array, b: Array, left: Array, p: Array, q: Array, weight: Array) -> Array:
    """Σ_ij weight_(i+j−1) (H(a) − Σ_k left_k p_kᵀ)_ij (H(b) − Σ_k left_k q_kᵀ)_ij over the first 0, 1, … terms."""
    whole = float(np.sum(weight * hankel.weights(len(a), left.shape[1]) * a * b))
    cross = np.einsum("ij,ij->i", hankel.Hankel(weight * a).times(left), q)
    cross += np.einsum("ij,ij->i", hankel.Hankel(weight * b).times(left), p)
    if (weight == 1).all():
        mixed = p @ q.T
        pairs: Array = np.tril((left @ left.T) * (mixed + mixed.T))
    else:
        pairs = _weighted_pairs(left, p, q, weight)
    return whole + np.concatenate([[0.0], np.cumsum(pairs.sum(axis=1) - pairs.diagonal() / 2 - cross)])


def _weighted_pairs(left: Array, p: Array, q: Array, weight: Array) -> Array:
    """Below the diagonal: the weighted inner products of terms k and l, both ways round, by Parseval."""
    size = fft.next_fast_len(len(weight), real=True)
    spectrum = fft.rfft(weight, size).conj() / size
    spectrum[1 : (size + 1) // 2] *= 2
    pairs = np.zeros((len(left), len(left)))
    for k in range(len(left)):
        for rows in hankel.batches(k + 1, size):
            product = fft.rfft(left[rows] * left[k], size)
            product *= fft.rfft(p[rows] * q[k] + q[rows] * p[k], size)
            pairs[k, rows] = (product @ spectrum).real
    return pairs
