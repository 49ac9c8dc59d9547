"""The test for cycles: a peak counts if red noise seldom has one as high at any frequency (Golyandina 2023)."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ssaflow.analysis.batches import in_batches
from ssaflow.analysis.cycles.spectrum import MIN_LENGTH, Spectrum, red_noise_spectra
from ssaflow.base.arrays import Array


@dataclass(frozen=True, eq=False)
class CycleTest:
    """A series' spectrum, and the largest excess of each surrogate, in rising order."""

    spectrum: Spectrum
    surrogate_peaks: Array

    def threshold(self, alpha: float) -> float:
        """Return the ratio of power to background above which a peak's p-value is at most α.

        Parameters
        ----------
        alpha : float
            α.
        """
        allowed = int(alpha * (len(self.surrogate_peaks) + 1) + 1e-9)
        return float(self.surrogate_peaks[-allowed]) if allowed else np.inf

    def p_value(self, period: float) -> float | None:
        """Return the p-value of the highest peak near a period, adjusted for all frequencies.

        Parameters
        ----------
        period : float
            In steps.

        Returns
        -------
        float | None
            None if the period is too long to be tested.
        """
        near = np.abs(self.spectrum.frequencies - 1 / period) <= 1 / len(self.spectrum.series)
        return self._p_value_of(self.spectrum.excess[near].max()) if near.any() else None

    def cycles(self, alpha: float) -> list[tuple[float, float]]:
        """Return the period in steps and the p-value of each significant cycle, the strongest first.

        Parameters
        ----------
        alpha : float
            The family-wise level.
        """
        peaks = self.spectrum.peaks(self.threshold(alpha))
        return list(zip(self.spectrum.periods(peaks), map(self._p_value_of, self.spectrum.excess[peaks]), strict=True))

    def _p_value_of(self, excess: float) -> float:
        return float((np.count_nonzero(self.surrogate_peaks >= excess) + 1) / (len(self.surrogate_peaks) + 1))


# Series share the surrogates of the nearest of these AR(1) coefficients.
_PHIS = np.array([0.4, 0.8, 0.9])
# They also share a length, which is theirs rounded up to a power of this ratio.
_LENGTH_RATIO = 1.25
_MAX_SIMULATED_LENGTH = 1500
# Beyond that length, the surrogates' largest ratio is raised by this much for each factor e.
_GROWTH_WITH_LENGTH = 1.0


def run_cycle_tests(x: Array, surrogates: int = 1999, seed: int = 0) -> list[CycleTest]:
    """Test each series for cycles, with the family-wise error rate held over all frequencies.

        R(f) = power(f) / background(f),    p(f) = (1 + #{max R* ≥ R(f)}) / (1 + surrogates)

    The R* are those of simulated AR(1) series. R depends on neither the mean nor the variance, and little on φ and the
    length, so series can share their surrogates.

    Parameters
    ----------
    x : ndarray of shape (series, n)
        The series, with no gaps.
    surrogates : int
        The number of simulated series.
    seed : int
        The seed of the random draws.

    Returns
    -------
    list[CycleTest]
        A test for each series, or none if they are too short.

    References
    ----------
    Allen and Smith (1996); Golyandina (2023).
    """
    n = x.shape[1]
    if n < MIN_LENGTH:
        return []
    rounded_up = MIN_LENGTH * _LENGTH_RATIO ** np.ceil(np.log(n / MIN_LENGTH) / np.log(_LENGTH_RATIO))
    length = min(int(np.ceil(rounded_up)), _MAX_SIMULATED_LENGTH)
    allowance = _GROWTH_WITH_LENGTH * max(np.log(n / length), 0)
    tests = []
    for spectrum in red_noise_spectra(x):
        phi = float(_PHIS[np.argmin(np.abs(_PHIS - spectrum.phi))])
        tests.append(CycleTest(spectrum, _surrogate_peaks(length, phi, surrogates, seed) + allowance))
    return tests


@lru_cache(maxsize=256)
def _surrogate_peaks(length: int, phi: float, count: int, seed: int) -> Array:
    """Each surrogate has its own noise fitted, as the series has."""
    noise = np.random.default_rng([seed, length]).standard_normal((length, count))
    noise[0] /= np.sqrt(1 - phi**2)
    for step in range(1, length):
        noise[step] += phi * noise[step - 1]
    spectra = in_batches(lambda draws: red_noise_spectra(np.array(draws)), noise.T, len)
    return np.sort([spectrum.excess.max() for spectrum in spectra])
