"""The trajectory matrix as an operator: products and diagonal averaging by FFT."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft

from ssaflow.arrays import Array

# Longer transforms leave the processor's cache, and are faster as a grid of short ones.
_GRID_FROM = 30_000
_BATCH_CELLS = 2_000_000


def weights(n: int, window: int) -> Array:
    """How often each point of the series stands in the trajectory matrix."""
    t = np.arange(1.0, n + 1)
    return np.minimum(np.minimum(t, t[::-1]), min(window, n - window + 1))


def trajectory(x: Array, window: int) -> Array:
    """The window × (N − window + 1) trajectory matrix, as a view of `x`."""
    return sliding_window_view(x, len(x) - window + 1)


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
        self.n = len(x)
        self._rows = 250 if self.n >= _GRID_FROM else 1
        self._columns = fft.next_fast_len(-(-self.n // self._rows), real=True)
        if self._rows > 1:
            turns = np.outer(np.arange(self._rows // 2 + 1), np.arange(self._columns))
            self._twiddle = np.exp(-2j * np.pi * turns / (self._rows * self._columns))
            self._untwiddle = self._twiddle.conj()
        self._spectrum = self._forward(x)

    def times(self, vectors: Array) -> Array:
        """Length K in, X·v out; length L in, Xᵀ·u out. Works on one vector or on each row."""
        if vectors.ndim == 2 and self._rows > 1:
            products = np.empty((len(vectors), self.n - vectors.shape[1] + 1))
            for row, vector in enumerate(vectors):
                products[row] = self.times(vector)
            return products
        spectrum = self._forward(vectors)
        np.conjugate(spectrum, out=spectrum)
        spectrum *= self._spectrum
        return self._inverse(spectrum)[..., : self.n - vectors.shape[-1] + 1]

    def _forward(self, values: Array) -> NDArray[np.complex128]:
        if self._rows == 1:
            return fft.rfft(values, self._columns)
        # Bailey's four-step FFT. Its output is in a scrambled order, which a convolution never sees.
        padded = np.zeros((self._rows, self._columns))
        padded.ravel()[: len(values)] = values
        grid = fft.rfft(padded, axis=0)
        grid *= self._twiddle
        return fft.fft(grid, axis=1, overwrite_x=True)

    def _inverse(self, spectrum: NDArray[np.complex128]) -> Array:
        if self._rows == 1:
            return fft.irfft(spectrum, self._columns)
        grid = fft.ifft(spectrum, axis=1, overwrite_x=True)
        grid *= self._untwiddle
        return fft.irfft(grid, self._rows, axis=0, overwrite_x=True).ravel()
