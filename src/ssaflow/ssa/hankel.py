"""The trajectory matrix as an operator: products and diagonal averaging, mostly by FFT."""

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy import fft

from ssaflow.base.arrays import Array

# Up to this many cells, a trajectory matrix is quicker to form than to transform.
_FEW_CELLS = 40_000


def weights(n: int, window: int) -> Array:
    """Count how often each point stands in the trajectory matrix: w_t = min(t, L, K, N − t + 1).

    Parameters
    ----------
    n : int
        The length of the series.
    window : int
        The window length L.
    """
    t = np.arange(1.0, n + 1)
    return np.minimum(np.minimum(t, t[::-1]), min(window, n - window + 1))


def trajectory(x: Array, window: int) -> Array:
    """Return the trajectory matrix, of the shape (..., L, K), as a view of `x`.

    Parameters
    ----------
    x : ndarray of shape (..., N)
        A series, or one in each row.
    window : int
        The window length L.
    """
    # `sliding_window_view` does the same, but its checks take longer than most uses of a small matrix.
    if not 0 < window <= x.shape[-1]:
        raise ValueError(f"A window of {window} does not fit {x.shape[-1]} points.")
    shape = (*x.shape[:-1], window, x.shape[-1] - window + 1)
    return as_strided(x, shape, (*x.strides, x.strides[-1]), writeable=False)


def batches(count: int, length: int, cells: int = 2_000_000) -> list[slice]:
    """Split rows into slices of bounded size.

    Parameters
    ----------
    count : int
        The number of rows.
    length : int
        The number of values in a row.
    cells : int
        About how many values a slice may hold.
    """
    size = max(1, cells // length)
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def antidiagonal_sums(left: Array, right: Array) -> Array:
    """Sum the anti-diagonals of each outer product left[i] ⊗ right[i], by one FFT convolution each.

    Parameters
    ----------
    left : ndarray of shape (r, L)
        The left factors.
    right : ndarray of shape (r, K)
        The right factors.

    Returns
    -------
    ndarray of shape (r, N)
        The sums.
    """
    n = left.shape[1] + right.shape[1] - 1
    size = fft.next_fast_len(n, real=True)
    sums = np.empty((len(left), n))
    for rows in batches(len(left), size):
        sums[rows] = fft.irfft(fft.rfft(left[rows], size) * fft.rfft(right[rows], size), size)[:, :n]
    return sums


def antidiagonal_sums_of(matrix: Array) -> Array:
    """Sum the anti-diagonals of a matrix.

    Parameters
    ----------
    matrix : ndarray of shape (L, K)
        The matrix.
    """
    rows, columns = sorted(matrix.shape)
    padded = np.zeros((rows, rows + columns))
    padded[:, :columns] = matrix if len(matrix) == rows else matrix.T
    # Read with rows one shorter, row i moves i places to the right, and anti-diagonals become columns.
    return padded.ravel()[:-rows].reshape(rows, -1).sum(axis=0)


def diagonal_average(left: Array, right: Array) -> Array:
    """Return the series whose trajectory matrix is nearest to leftᵀ·right.

    Parameters
    ----------
    left : ndarray of shape (r, L)
        The left factors.
    right : ndarray of shape (r, K)
        The right factors.
    """
    n = left.shape[1] + right.shape[1] - 1
    size = fft.next_fast_len(n, real=True)
    spectrum = np.zeros(size // 2 + 1, dtype=complex)
    for rows in batches(len(left), size):
        spectrum += (fft.rfft(left[rows], size) * fft.rfft(right[rows], size)).sum(axis=0)
    return fft.irfft(spectrum, size)[:n] / weights(n, left.shape[1])


def projected(x: Array, vectors: Array) -> Array:
    """Project the lag vectors of a series on a subspace, and turn them back into a series.

    Parameters
    ----------
    x : ndarray of shape (N,)
        The series.
    vectors : ndarray of shape (r, L)
        An orthonormal basis of the subspace.
    """
    window = vectors.shape[1]
    if window * (len(x) - window + 1) > _FEW_CELLS:
        return diagonal_average(vectors, Hankel(x).times(vectors))
    return antidiagonal_sums_of(vectors.T @ (vectors @ trajectory(x, window).copy())) / weights(len(x), window)


class Hankel:
    """Multiplies by the trajectory matrices of one series, for any window, without forming them."""

    def __init__(self, x: Array) -> None:
        self._n = len(x)
        self._size = fft.next_fast_len(self._n, real=True)
        self._spectrum = fft.rfft(x, self._size)

    def times(self, vectors: Array) -> Array:
        """Multiply by the trajectory matrix X: vectors of length K give X·v, and those of length L give Xᵀ·u.

        Parameters
        ----------
        vectors : ndarray of shape (..., K or L)
            One vector, or one in each row.
        """
        products = np.empty((*vectors.shape[:-1], self._n - vectors.shape[-1] + 1))
        given, made = np.atleast_2d(vectors, products)
        for rows in batches(len(given), self._size):
            spectra = fft.rfft(given[rows], self._size).conj() * self._spectrum
            made[rows] = fft.irfft(spectra, self._size, overwrite_x=True)[:, : made.shape[1]]
        return products
