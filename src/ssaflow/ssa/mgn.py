"""The least-squares series of a given rank, by the modified Gauss-Newton method (MGN).

A series obeys the recurrence with polynomial g exactly when its z-transform, taken at the N roots of z^N = −1,
is p(z)/g(z) with deg p < deg g. The fit projects on that space and moves g by Gauss-Newton steps. The coefficients
of g are never formed, since they lose all precision when roots crowd on the unit circle. An orthonormal basis of
the space stands in for g: a step multiplies g by some h = 1 + p/g, which divides the basis by h, point by point.
A step costs O(N r²). The method is that of Zvonarev and Golyandina (2021).
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft, linalg

from ssaflow.base.arrays import Array
from ssaflow.ssa.cadzow import cadzow
from ssaflow.ssa.decomposition import Decomposition
from ssaflow.ssa.esprit import shift_matrix
from ssaflow.ssa.hankel import batches

Complex = NDArray[np.complex128]

_MAX_STEPS = 200
_TOLERANCE = 1e-7


def least_squares_series(d: Decomposition, rank: int) -> Array:
    """Find a local minimum of ‖x − s‖² over the series s of a given rank, from a Cadzow start.

    Parameters
    ----------
    d : Decomposition
        The series' decomposition.
    rank : int
        The number of components in the signal.

    Returns
    -------
    ndarray of shape (N,)
        The fitted series s.

    References
    ----------
    Zvonarev and Golyandina (2021).
    """
    if rank == 0 or rank >= d.numerical_rank or 2 * rank >= len(d.series):
        return d.reconstruct(rank) if 2 * rank < len(d.series) else d.series.copy()
    x = d.series / d.scale
    # The longer singular vectors fix the roots better.
    _, basis = cadzow(x, max(d.left, d.right, key=lambda vectors: vectors.shape[1])[:rank])
    return gauss_newton(x, shift_matrix(basis.T)) * d.scale


def gauss_newton(x: Array, shift: Array) -> Array:
    """Fit a series of finite rank by Gauss-Newton steps, and return it.

    Parameters
    ----------
    x : ndarray of shape (N,)
        The series.
    shift : ndarray of shape (r, r)
        A matrix whose eigenvalues are the starting roots.
    """
    grid = _HalfCircle(len(x))
    target = grid.transform(x)
    fit = _Fit.of(grid.rational_basis(shift), target)
    for _ in range(_MAX_STEPS):
        better = _step(fit, target, grid)
        if better is None:
            break
        previous, fit = fit, better
        if previous.rss - fit.rss <= _TOLERANCE * fit.rss:
            break
    return grid.invert(fit.signal)


class _HalfCircle:
    """The roots of z^N = −1 above the real axis, which determine a real series.

    Complex values are handled as pairs of reals, weighted so that the transform keeps sums of squares.
    """

    def __init__(self, n: int) -> None:
        self.n = n
        self.points = np.exp(1j * np.pi * (2 * np.arange((n + 1) // 2) + 1) / n)
        self.weights = np.full(len(self.points), np.sqrt(2))
        if n % 2:
            self.points[-1], self.weights[-1] = -1, 1
        self._twist = np.exp(-1j * np.pi * np.arange(n) / n)

    def transform(self, x: Array) -> Array:
        values = fft.fft(x * self._twist, norm="ortho")[: len(self.points)]
        return (values * self.weights / self.points).view(float)

    def invert(self, pairs: Array) -> Array:
        values = pairs.view(complex) * self.weights * self.points
        return (fft.ifft(values, self.n, norm="ortho") / self._twist).real

    def rational_basis(self, shift: Array) -> Complex:
        """Rows cᵀ(zI − shift)⁻¹, which span all p/g for almost any c, multiple roots included."""
        rank = len(shift)
        mixture = np.random.default_rng(0).standard_normal((rank, 1))
        basis = np.empty((rank, len(self.points)), dtype=complex)
        for part in batches(len(self.points), rank * rank):
            # The nudge keeps a root that lies exactly on the grid from dividing by zero.
            matrices = (self.points[part, None, None] * (1 + 1e-14)) * np.eye(rank) - shift.T
            basis[:, part] = np.linalg.solve(matrices, mixture)[..., 0].T
        return basis * self.weights


@dataclass(frozen=True)
class _Fit:
    basis: Array
    signal: Array
    rss: float

    @classmethod
    def of(cls, rows: Complex, target: Array) -> "_Fit":
        # A root next to a grid point makes that point's values huge; sorted, pivoted QR stays accurate.
        pairs = rows.view(float)
        order = np.argsort(-np.abs(pairs).max(axis=0))
        basis = np.empty_like(pairs)
        basis[:, order] = linalg.qr(pairs[:, order].T, mode="economic", pivoting=True, check_finite=False)[0].T
        signal = (basis @ target) @ basis
        return cls(basis, signal, float(np.sum((target - signal) ** 2)))


def _step(fit: _Fit, target: Array, grid: _HalfCircle) -> _Fit | None:
    """The Gauss-Newton step, halved until it lowers the sum of squares."""
    functions = fit.basis.view(complex) / grid.weights
    jacobian = (functions * -fit.signal.view(complex)).view(float)
    jacobian -= (jacobian @ fit.basis.T) @ fit.basis
    direction = linalg.lstsq(jacobian.T, target - fit.signal, lapack_driver="gelsy", check_finite=False)[0]
    change = direction @ functions
    for halvings in range(12):
        trial = _Fit.of(fit.basis.view(complex) / (1 + change / 2**halvings), target)
        if trial.rss < fit.rss:
            return trial
    return None
