"""An AR(1) noise model, fitted at the frequencies that the signal's components leave alone.

A reconstruction acts as a filter, so its residual has holes in its spectrum. An AR fit to the residual as it
stands would find the noise too weak and too white. Here the holes are left out and their edges restored.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from ssaflow.base.arrays import Array, Indices
from ssaflow.ssa.decomposition import Decomposition
from ssaflow.ssa.hankel import batches

# A frequency is used if the residual keeps at least this share of the noise's power there.
_USABLE_SHARE = 0.25
_PHI_STEP = 0.025


@dataclass(frozen=True)
class RedNoise:
    """x_t = phi·x_(t−1) + innovation; white noise if phi is 0."""

    phi: float
    innovation_variance: float

    def density(self, cosines: Array) -> Array:
        """Return the spectral density σ² / (1 + φ² − 2φ cos ω).

        Parameters
        ----------
        cosines : ndarray of shape (frequencies,)
            cos ω.
        """
        return self.innovation_variance / (1 + self.phi**2 - 2 * self.phi * cosines)

    def draw(self, rng: np.random.Generator, n: int) -> Array:
        """Simulate a stationary series of this noise.

        Parameters
        ----------
        rng : np.random.Generator
            The source of the innovations.
        n : int
            The length of the series.
        """
        from scipy.signal import lfilter

        innovations = rng.standard_normal(n) * np.sqrt(self.innovation_variance)
        innovations[0] /= np.sqrt(1 - self.phi**2)
        return lfilter([1.0], [1.0, -self.phi], innovations)


class ResidualSpectra:
    """Noise fits to the residuals of ranks 0 … `max_rank`, in units of `Decomposition.scale`."""

    def __init__(self, d: Decomposition, max_rank: int) -> None:
        self._d = d
        n = len(d.series)
        vectors = (d.left if d.window == d.full_rank else d.right)[:max_rank]
        self.cosines = np.cos(2 * np.pi * np.arange(n // 2 + 1) / n)
        self._responses = np.empty((max_rank, n // 2 + 1))
        for rows in batches(max_rank, n):
            self._responses[rows] = np.abs(fft.rfft(vectors[rows], n)) ** 2

    def generous_rank(self) -> int:
        """The largest rank that leaves half of the frequencies usable."""
        taken = np.cumsum(self._responses, axis=0) / self._d.full_rank
        return int(np.count_nonzero((taken < 1 - np.sqrt(_USABLE_SHARE)).mean(axis=1) >= 0.5))

    def periodogram(self, rank: int, signal: Array | None = None) -> tuple[Indices, Array]:
        """Estimate the noise's periodogram from the residual of one rank.

        With the components' transfer function G(ω) = Σ_i |û_i(ω)|² / L, the residual's periodogram is divided by (1 −
        G)².

        Parameters
        ----------
        rank : int
            The number of components in the signal.
        signal : ndarray of shape (N,)
            The signal, if it is not the plain reconstruction.

        Returns
        -------
        usable : ndarray of int
            The Fourier frequencies at which enough of the noise is left.
        power : ndarray
            The corrected periodogram at these.
        """
        d = self._d
        passed = (1 - self._responses[:rank].sum(axis=0) / d.full_rank) ** 2
        usable = np.flatnonzero(passed > _USABLE_SHARE)
        residual = (d.series - (d.reconstruct(rank) if signal is None else signal)) / d.scale
        return usable, np.abs(fft.rfft(residual)[usable]) ** 2 / (len(residual) * passed[usable])

    def fit(self, usable: Indices, power: Array, max_phi: float) -> RedNoise:
        """Fit AR(1) noise by Whittle's likelihood, −Σ [ln f(ω) + I(ω) / f(ω)], on a grid of φ.

        Parameters
        ----------
        usable, power : ndarray
            The frequencies and the periodogram I, as `periodogram` returns them.
        max_phi : float
            The upper end of the grid, which starts at 0.

        References
        ----------
        Whittle (1953).
        """
        phis = np.arange(0, max_phi + _PHI_STEP / 2, _PHI_STEP)
        cosines = self.cosines[usable]
        variances = np.maximum((1 + phis**2) * power.mean() - 2 * phis * np.mean(power * cosines), 1e-300)
        # A smooth function's mean needs no more than a few thousand of a long series' frequencies.
        spaced = cosines[:: 1 + len(cosines) // 4096]
        log_shapes = np.log((1 + phis**2)[:, None] - 2 * np.outer(phis, spaced)).mean(axis=1)
        best = int(np.argmax(log_shapes - np.log(variances)))
        return RedNoise(float(phis[best]), float(variances[best]))

    def power_by_component(self, noise: RedNoise) -> Array:
        """Return the variance that noise has along each component's singular vector.

        Parameters
        ----------
        noise : RedNoise
            The noise model.
        """
        n = len(self._d.series)
        density = noise.density(self.cosines) / n
        density[1 : (n + 1) // 2] *= 2
        return self._responses @ density
