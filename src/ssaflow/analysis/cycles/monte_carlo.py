"""The test for cycles: a peak counts if red noise seldom has one as high at any frequency (Golyandina 2023)."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ssaflow.analysis.batches import in_batches
from ssaflow.analysis.cycles.spectrum import SHORTEST, Spectrum, red_noise_spectra
from ssaflow.base.arrays import Array


@dataclass(frozen=True, eq=False)
class CycleTest:
    """A series' spectrum, and the largest excess of each surrogate, in rising order."""

    spectrum: Spectrum
    surrogate_peaks: Array

    def threshold(self, alpha: float) -> float:
        """The excess above which the p-value is at most alpha."""
        allowed = int(alpha * (len(self.surrogate_peaks) + 1) + 1e-9)
        return float(self.surrogate_peaks[-allowed]) if allowed else np.inf

    def p_value(self, period: float) -> float | None:
        """Of the highest excess near this period, adjusted for all frequencies. None if it is too long to test."""
        near = np.abs(self.spectrum.frequencies - 1 / period) <= 1 / len(self.spectrum.series)
        return self._p_value_of(self.spectrum.excess[near].max()) if near.any() else None

    def cycles(self, alpha: float) -> list[tuple[float, float]]:
        """The period in steps and the p-value of each significant cycle, the one with most power first."""
        peaks = self.spectrum.peaks(self.threshold(alpha))
        return list(zip(self.spectrum.periods(peaks), map(self._p_value_of, self.spectrum.excess[peaks]), strict=True))

    def _p_value_of(self, excess: float) -> float:
        return float((np.count_nonzero(self.surrogate_peaks >= excess) + 1) / (len(self.surrogate_peaks) + 1))


# Series share the surrogates of the nearest of these φ, and of a length rounded up to a power of this ratio.
_PHIS, _LENGTH_RATIO = np.array([0.4, 0.8, 0.9]), 1.25
# Surrogates stop at this length. Beyond it, their largest excess grows by about so much with each factor e in length.
_LONGEST_SIMULATED, _GROWTH_WITH_LENGTH = 1500, 1.0


def run_cycle_tests(x: Array, surrogates: int = 1999, seed: int = 0) -> list[CycleTest]:
    """One for each row, or none if the rows are too short.

    The excess depends on neither the mean nor the variance, and little on φ and the length.
    """
    n = x.shape[1]
    if n < SHORTEST:
        return []
    rounded_up = SHORTEST * _LENGTH_RATIO ** np.ceil(np.log(n / SHORTEST) / np.log(_LENGTH_RATIO))
    length = min(int(np.ceil(rounded_up)), _LONGEST_SIMULATED)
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
