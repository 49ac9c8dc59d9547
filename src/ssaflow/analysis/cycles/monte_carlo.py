"""The test for cycles: a peak counts if red noise seldom has one as high at any frequency (Golyandina 2023)."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ssaflow.analysis.cycles.spectrum import SHORTEST, Spectrum, red_noise_spectrum, refined_frequencies
from ssaflow.base.arrays import Array

SURROGATES = 1999
_PHIS = np.array([0.4, 0.8, 0.9])
_LENGTH_RATIO = 1.25
_LONGEST_SIMULATED = 1500
# The largest excess grows by about this much with each factor e in the length.
_GROWTH_WITH_LENGTH = 1.0
_BATCH = 50


@dataclass(frozen=True, eq=False)
class CycleTest:
    """A series' spectrum, and the largest excess of each surrogate, in rising order."""

    series: Array
    spectrum: Spectrum
    surrogate_peaks: Array

    def threshold(self, alpha: float) -> float:
        """The excess above which the p-value is at most alpha."""
        allowed = int(alpha * (len(self.surrogate_peaks) + 1) + 1e-9)
        return float(self.surrogate_peaks[-allowed]) if allowed else np.inf

    def p_value(self, period: float) -> float:
        """Of the highest excess near this period, adjusted for all frequencies. NaN if it is too long to test."""
        near = np.abs(self.spectrum.frequencies - 1 / period) <= 1 / len(self.series)
        return self._p_value_of(self.spectrum.excess[0, near].max()) if near.any() else np.nan

    def cycles(self, alpha: float) -> list[tuple[float, float]]:
        """The period in steps and the p-value of each significant cycle, the one with most power first."""
        peaks = self.spectrum.peaks(self.threshold(alpha))
        frequencies = refined_frequencies(self.series, self.spectrum.frequencies[peaks])
        p_values = map(self._p_value_of, self.spectrum.excess[0, peaks])
        return [(1 / frequency, p_value) for frequency, p_value in zip(frequencies, p_values, strict=True)]

    def _p_value_of(self, excess: float) -> float:
        return float((np.count_nonzero(self.surrogate_peaks >= excess) + 1) / (len(self.surrogate_peaks) + 1))


def run_cycle_test(x: Array, surrogates: int = SURROGATES, seed: int = 0) -> CycleTest | None:
    """None for a series too short to test.

    The excess depends on neither the mean nor the variance, and little on φ and the length. So series that are alike
    in these two share their surrogates, which are never shorter than they are.
    """
    if len(x) < SHORTEST:
        return None
    spectrum = red_noise_spectrum(x[None])
    phi = float(_PHIS[np.argmin(np.abs(_PHIS - spectrum.phi[0]))])
    rounded_up = SHORTEST * _LENGTH_RATIO ** np.ceil(np.log(len(x) / SHORTEST) / np.log(_LENGTH_RATIO))
    length = min(int(np.ceil(rounded_up)), _LONGEST_SIMULATED)
    allowance = _GROWTH_WITH_LENGTH * max(np.log(len(x) / length), 0)
    return CycleTest(x, spectrum, _surrogate_peaks(length, phi, surrogates, seed) + allowance)


@lru_cache(maxsize=256)
def _surrogate_peaks(length: int, phi: float, count: int, seed: int) -> Array:
    """Each surrogate has its own noise fitted, as the series has."""
    noise = np.random.default_rng([seed, length]).standard_normal((length, count))
    noise[0] /= np.sqrt(1 - phi**2)
    for step in range(1, length):
        noise[step] += phi * noise[step - 1]
    batches = (np.ascontiguousarray(noise[:, start : start + _BATCH].T) for start in range(0, count, _BATCH))
    return np.sort(np.concatenate([red_noise_spectrum(batch).excess.max(axis=1) for batch in batches]))
