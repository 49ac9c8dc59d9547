"""The numbers that describe one region in one run. docs/methods/scans.md defines them."""

import numpy as np

from ssaflow.analysis.denoising.weighting import noise_level
from ssaflow.analysis.result import Measures, Result
from ssaflow.analysis.scans.timescale import timescale
from ssaflow.base.arrays import Array
from ssaflow.config.analysis import SlowBand
from ssaflow.ssa.frequencies import line_of

# Hertz. ALFF keeps its customary band, whatever the slow part's is.
_ALFF_BAND = (0.01, 0.08)


def measures_of(result: Result, completed: Array, band: SlowBand) -> Measures:
    """Compute a region's measures. With the amplitudes A(f) = 2 |DFT(f)| / n of the detrended series,

        ALFF = mean of A from 0.01 to 0.08 Hz,    fALFF = Σ A in that band / Σ A over all f > 0
        slow share = Var(slow part) / Var(observed − drift)

    Parameters
    ----------
    result : Result
        The denoised first row of `completed`.
    completed : ndarray of shape (imputations, n)
        The series, once for each imputation of its censored volumes.
    band : SlowBand
        The borders of the slow part, in hertz.

    References
    ----------
    Zang et al. (2007); Zou et al. (2008).
    """
    series, n, is_valid = result.series, len(result.signal), result.is_valid
    size = float(np.abs(completed).max()) or 1.0
    variance = np.var((series.values - result.trend)[is_valid] / size)
    if variance < 1e-24:
        return Measures()
    slow_share, fast_share = (float(np.var(part[is_valid] / size) / variance) for part in (result.slow, result.fast))

    spectra = 2 / n * np.abs(np.fft.rfft(completed / size - line_of(completed / size)))
    amplitude, power = spectra.mean(axis=0), (spectra**2).mean(axis=0)
    # Rounded, so that a frequency on a border is inside it.
    hertz = np.fft.rfftfreq(n, series.clock.step).round(12)
    low = amplitude[(hertz >= _ALFF_BAND[0]) & (hertz <= _ALFF_BAND[1])]
    in_band = power[(hertz >= band[0]) & (hertz <= band[1])]
    return Measures(
        slow_share=slow_share,
        fast_share=fast_share,
        # A filter's slope would be taken for the region's own.
        timescale=None if series.band else timescale(power, n, series.clock.step),
        alff=float(low.mean() * size) if len(low) else None,
        falff=float(low.sum() / amplitude[1:].sum()) if len(low) else None,
        has_slow_signal=slow_share > _MIN_SLOW_SHARE and _exceeds_noise(in_band, result, size),
    )


# A region with a smaller slow share has no slow signal.
_MIN_SLOW_SHARE = 0.01
# One-sided, at 1 %.
_STANDARD_ERRORS = 2.33


def _exceeds_noise(power: Array, result: Result, size: float) -> bool:
    """Whether the slow band's `power`, of the series divided by `size`, is more than white noise would have there."""
    n = len(result.signal)
    if not len(power):
        return False
    has_own = result.noise and result.transform.power is None
    noise = result.noise if has_own else noise_level(result.series.values[None], result.is_valid[None]).overall[0]
    # The noise's level rests on about a quarter as many frequencies as there are volumes.
    error = np.sqrt(1 / len(power) + 4 / n)
    return bool(power.mean() > 4 / n * (noise / size) ** 2 * np.exp(_STANDARD_ERRORS * error))
