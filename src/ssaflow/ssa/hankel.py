"""The trajectory matrix as an operator: products and diagonal averaging by FFT."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft

from ssaflow.base.arrays import Array

# Longer transforms leave the processor's cache, and are faster as a grid of short ones.
_GRID_FROM = 30_000
_GRID_ROWS = 250
_BATCH_CELLS = 2_000_000


def weights(n: int, window: int) -> Array:
    """How often each point of the series stands in the trajectory matrix."""
    t = np.arange(1.0, n + 1)
    return np.minimum(np.minimum(t, t[::-1]), min(window, n - window + 1))


def trajectory(x: Array, window: int) -> Array:
    """The window × (N − window + 1) trajectory matrix, as a view of `x`; or that of each of its rows."""
    return sliding_window_view(x, x.shape[-1] - window + 1, axis=-1)


def batches(count: int, length: int) -> list[slice]:
    """Slices over `count` rows of `length` numbers, each small enough to transform at once."""
    size = max(1, _BATCH_CELLS // length)
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def antidiagonal_sums(left: Array, right: Array) -> Array:
    """Row i holds the anti-diagonal sums of the outer product of left[i] and right[i]."""
    n = left.shape[1] + right.shape[1] - 1
    size = fft.next_fast_len(n, real=True)
    sums = np.empty((len(left), n))
    for rows in batches(len(left), size):
        sums[rows] = fft.irfft(fft.rfft(left[rows], size) * fft.rfft(right[rows], size), size)[:, :n]
    return sums


def diagonal_average(left: Array, right: Array) -> Array:
    """The series whose trajectory matrix is nearest to leftᵀ·right."""
    n = left.shape[1] + right.shape[1] - 1
    size = fft.next_fast_len(n, real=True)
    spectrum = np.zeros(size // 2 + 1, dtype=complex)
    for rows in batches(len(left), size):
        spectrum += (fft.rfft(left[rows], size) * fft.rfft(right[rows], size)).sum(axis=0)
    return fft.irfft(spectrum, size)[:n] / weights(n, left.shape[1])


class Hankel:
    """Multiplies by the trajectory matrices of one series, for any window, without forming them."""

    def __init__(self, x: Array) -> None:
        self._n = len(x)
        self._size = fft.next_fast_len(self._n, real=True)
        self._grid = _GridTransform(self._n) if self._n >= _GRID_FROM else None
        self._spectrum = self._grid.forward(x).copy() if self._grid else fft.rfft(x, self._size)

    def times(self, vectors: Array) -> Array:
        """Length K in, X·v out; length L in, Xᵀ·u out. Works on one vector or on each row."""
        length = self._n - vectors.shape[-1] + 1
        if not self._grid:
            return fft.irfft(fft.rfft(vectors, self._size).conj() * self._spectrum, self._size)[..., :length]
        products = np.empty((*vectors.shape[:-1], length))
        for vector, product in zip(np.atleast_2d(vectors), np.atleast_2d(products), strict=True):
            spectrum = self._grid.forward(vector)
            np.conjugate(spectrum, out=spectrum)
            spectrum *= self._spectrum
            product[:] = self._grid.inverse(spectrum)[:length]
        return products


class _GridTransform:
    """Bailey's four-step FFT. Its output is in a scrambled order, which a convolution never sees.

    Results are views of two buffers that each call reuses: fresh memory would cost as much as the transform.
    """

    def __init__(self, n: int) -> None:
        columns = fft.next_fast_len(-(-n // _GRID_ROWS), real=True)
        turns = np.outer(np.arange(_GRID_ROWS // 2 + 1), np.arange(columns))
        self._twiddle = np.exp(-2j * np.pi * turns / (_GRID_ROWS * columns))
        self._untwiddle = self._twiddle.conj()
        self._values, self._spectrum = np.empty((_GRID_ROWS, columns)), np.empty_like(self._twiddle)

    def forward(self, values: Array) -> NDArray[np.complex128]:
        flat = self._values.ravel()
        flat[: len(values)], flat[len(values) :] = values, 0.0
        np.fft.rfft(self._values, axis=0, out=self._spectrum)
        self._spectrum *= self._twiddle
        return fft.fft(self._spectrum, axis=1, overwrite_x=True)

    def inverse(self, spectrum: NDArray[np.complex128]) -> Array:
        spectrum = fft.ifft(spectrum, axis=1, overwrite_x=True)
        spectrum *= self._untwiddle
        return np.fft.irfft(spectrum, _GRID_ROWS, axis=0, out=self._values).ravel()
