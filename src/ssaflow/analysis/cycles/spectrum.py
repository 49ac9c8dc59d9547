"""The variance of a series' lag vectors along sines, beside what red noise would have there."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from ssaflow.base.arrays import Array, Indices, Mask, running_median
from ssaflow.base.series import Band

# The number of points that a series needs.
MIN_LENGTH = 24
# How often a cycle must fit into it.
MIN_CYCLES = 3.5
# A window of L points tells frequencies 1/L apart. The grid has this many points in each such step.
_POINTS_PER_STEP = 4
# Two peaks are one cycle if their frequencies differ by less than this share.
_SAME_CYCLE = 0.06
# A weak peak is a side peak of a stronger one up to this relative distance.
_SIDE_PEAK_REACH = 0.15
# It counts as weak with under this share of the other's power.
_SIDE_PEAK_SHARE = 0.25


@dataclass(frozen=True, eq=False)
class Spectrum:
    """`power` and `background` belong to `frequencies` in cycles a step. `phi` is that of the fitted noise."""

    series: Array
    frequencies: Array
    power: Array
    background: Array
    phi: float

    @property
    def excess(self) -> Array:
        return self.power / self.background

    def within(self, band: Band | None) -> "Spectrum":
        """Keep only the frequencies that a filter has left, give or take the resolution 1/n.

        Parameters
        ----------
        band : Band | None
            The filter's pass band in cycles a step, or None.
        """
        if band is None:
            return self
        blur = 1 / len(self.series)
        kept = (self.frequencies >= band[0] - blur) & (self.frequencies <= band[1] + blur)
        return replace(
            self, frequencies=self.frequencies[kept], power=self.power[kept], background=self.background[kept]
        )

    def peaks(self, threshold: float) -> Indices:
        """Return the positions of the peaks that stand out, the strongest first.

        Parameters
        ----------
        threshold : float
            The ratio of power to background that a peak must pass.
        """
        power, frequencies = self.power, self.frequencies
        over = np.flatnonzero(self.excess > threshold)
        found: list[int] = []
        for at in over[np.argsort(-power[over], kind="stable")]:
            start = max(at - _POINTS_PER_STEP, 0)
            top = start + np.argmax(power[start : at + _POINTS_PER_STEP + 1])
            # The background is uneven, so the excess may be highest just beside the top. A mere slope is no peak.
            if abs(top - at) > 1 or (np.abs(np.array(found) - at) <= _POINTS_PER_STEP).any():
                continue
            # A cycle that waxes and wanes has weak side peaks, which are no cycles of their own.
            distances = np.abs(frequencies[found] / frequencies[at] - 1)
            is_weak = power[at] < _SIDE_PEAK_SHARE * power[found]
            if not (distances < np.where(is_weak, _SIDE_PEAK_REACH, _SAME_CYCLE)).any():
                found.append(at)
        return np.array(found, int)

    def periods(self, peaks: Indices) -> list[float]:
        """Refine the periods of some peaks, in steps, by the maxima of the whole series' periodogram.

        Parameters
        ----------
        peaks : ndarray of int, shape (k,)
            The peaks' positions among the `frequencies`.
        """
        if not len(peaks):
            return []
        n, size = len(self.series), fft.next_fast_len(16 * len(self.series), real=True)
        power = np.abs(fft.rfft(without_line(self.series[None])[0] * np.hanning(n + 2)[1:-1], size))
        starts = np.round((self.frequencies[peaks] - 1 / n) * size).astype(int)
        tops = [start + np.argmax(power[start : start + 2 * size // n + 1]) for start in starts]
        return [1 / float(top / size) for top in tops]


# Power of this many times the noise is a peak, and is left out of the noise's fit.
_PEAK_EXCESS = 7.0
# Flanks of this many times the noise belong to a broad band.
_BROAD_EXCESS = 2.5
# In such a band, the background is this many times the flanks.
_BROAD_MARGIN = 1.5
# The change to that starts here and is gradual, or the edge of every broad band would show a cycle.
_SLIGHT_EXCESS = 1.3


def red_noise_spectra(rows: Array) -> list[Spectrum]:
    """Project each series' trajectory matrix X on sines, and fit AR(1) noise to the result.

        power(f) = ‖Xᵀ w_f‖² / K,    where w_f is the complex sine of frequency f and unit norm

    The noise is fitted by Whittle's likelihood. A trend or a wave raises a broad band of frequencies, and a cycle only
    a narrow one. So broad bands are left out of the fit, and there a peak is measured against its own flanks.

    Parameters
    ----------
    rows : ndarray of shape (series, n)
        The series, with no gaps.

    References
    ----------
    Allen and Smith (1996); Whittle (1953).
    """
    n = rows.shape[1]
    frequencies, power = _power_along_sines(without_line(rows))
    flanks = _flank_level(power)
    tested = slice(np.argmax(frequencies * n >= MIN_CYCLES), None)
    frequencies, power, flanks = frequencies[tested], power[:, tested], flanks[:, tested]
    cosines = np.cos(2 * np.pi * frequencies)
    usable = (frequencies > 0.15) & (power < _PEAK_EXCESS * flanks)
    for _ in range(3):
        phi, noise = _fit_red_noise(power, cosines, usable)
        broad = flanks > _BROAD_EXCESS * noise
        usable = ~broad & (power < _PEAK_EXCESS * noise)
    lift = np.clip((flanks / noise - _SLIGHT_EXCESS) / (_BROAD_EXCESS - _SLIGHT_EXCESS), 0, 1)
    background = noise + lift * (_BROAD_MARGIN * flanks - noise)
    return [Spectrum(row, frequencies, power[at], background[at], phi[at]) for at, row in enumerate(rows)]


def without_line(rows: Array) -> Array:
    """Remove each series' linear trend, after scaling it to a largest absolute value of 1.

    Parameters
    ----------
    rows : ndarray of shape (series, n)
        The series.
    """
    time = np.linspace(-1, 1, rows.shape[1])
    rows = rows / np.maximum(np.abs(rows).max(axis=1, keepdims=True), 1e-300)
    return rows - rows.mean(axis=1, keepdims=True) - np.outer(np.vecdot(rows, time) / (time @ time), time)


# Sines this long, as a share of the series, find a steady cycle more often than those of length N/2.
_WINDOW_SHARE = 0.9


def _power_along_sines(rows: Array) -> tuple[Array, Array]:
    """A strong trend would leak into every frequency, so each row is whitened first, and its colour then restored."""
    energy = np.vecdot(rows, rows)[:, None] + 1e-300
    whitening = np.maximum(np.vecdot(rows[:, 1:], rows[:, :-1])[:, None] / energy, 0)
    white = rows[:, 1:] - whitening * rows[:, :-1]
    n = white.shape[1]
    window = int(_WINDOW_SHARE * n)
    columns = n - window + 1
    # Points t and t + k stand together in last[t] − first[t + k] + 1 columns of the trajectory matrix.
    last, first = np.minimum(np.arange(n), columns - 1), np.maximum(np.arange(n) - window + 1, 0)
    size = fft.next_fast_len(n + window, real=True)
    plain = fft.rfft(white, size)
    products = fft.rfft(white * (last + 1), size).conj() * plain - plain.conj() * fft.rfft(white * first, size)
    lag_sums = fft.irfft(products, size)[:, :window] / (window * columns)
    grid = 2 * fft.next_fast_len(_POINTS_PER_STEP * window // 2, real=True)
    power = 2 * fft.rfft(lag_sums, grid).real - lag_sums[:, :1]
    frequencies = fft.rfftfreq(grid)
    colour = 1 + whitening**2 - 2 * whitening * (1 - 1 / window) * np.cos(2 * np.pi * frequencies)
    # The floor is rounding error, in which nothing should be found.
    return frequencies, np.maximum(power / colour, 1e-20)


# A frequency's flanks lie one to six steps from it, and its far flanks four times as far.
_FLANK = np.arange(_POINTS_PER_STEP, 6 * _POINTS_PER_STEP + 1, 2)
_FAR_FLANK = 4 * _FLANK
# The frequencies below this position went with the line.
_LOWEST_IN_A_FLANK = 3 * _POINTS_PER_STEP // 4
# A few waves in a row put ripples into the spectrum, up to this many cycles. A median could land in their troughs.
_FEW_CYCLES = 12
# A rhythm that rises and falls with the waves has a wide foot. Under a peak this high, the far flanks count too.
_TOWERING_EXCESS = 50


def _flank_level(power: Array) -> Array:
    """The higher of the medians on either side of each frequency."""
    positions = np.arange(power.shape[1])
    levels = _higher_near_median(power)
    slow = positions[: _FEW_CYCLES * _POINTS_PER_STEP]
    levels[:, slow] = np.maximum(levels[:, slow], _flanks(power, slow, _FLANK)[:, 0].mean(axis=-1))
    # Sorting is slow, so far flanks are sorted only where a row towers over about half of the slower one.
    start = _FAR_FLANK[-1]
    towered = sum(power[:, start:] > _TOWERING_EXCESS * np.roll(power, step, axis=1)[:, start:] for step in _FAR_FLANK)
    fast = positions[start:][np.any(towered >= len(_FAR_FLANK) // 2, axis=0)]
    far = _higher_median(_flanks(power, fast, _FAR_FLANK))
    near = levels[:, fast]
    levels[:, fast] = np.where(power[:, fast] > _TOWERING_EXCESS * far, np.minimum(near, far), near)
    return levels


def _flanks(power: Array, positions: Indices, offsets: Indices) -> Array:
    """By row, side (slower, then faster), position and offset."""
    below = np.maximum(positions[:, None] - offsets, _LOWEST_IN_A_FLANK)
    # The highest frequencies have no flank above them.
    above = np.where(positions[:, None] + offsets < power.shape[1], positions[:, None] + offsets, below)
    return power.take(np.stack([below, above]), axis=1)


def _higher_near_median(power: Array) -> Array:
    """As `_higher_median` of all near flanks, by a running median. A frequency's faster flank is another's slower."""
    (rows, count), reach = power.shape, _FLANK[-1]
    padded = np.maximum(np.arange(-reach, count), _LOWEST_IN_A_FLANK)
    # A flank takes every second frequency, so the even and the odd ones each form a sequence.
    slower = np.empty((rows, count + _FLANK[0]))
    for parity in (0, 1):
        sequences = power[:, padded[parity::2]]
        # The rows are filtered end to end, and the medians that straddle two of them dropped.
        medians = running_median(np.append(sequences, np.zeros(len(_FLANK) - 1)), len(_FLANK))
        slower[:, parity::2] = medians.reshape(sequences.shape)[:, : 1 - len(_FLANK)]
    inner = np.maximum(slower[:, : count - reach], slower[:, _FLANK[0] + reach :])
    return np.hstack([inner, _higher_median(_flanks(power, np.arange(count - reach, count), _FLANK))])


def _higher_median(flanks: Array) -> Array:
    flanks.sort()
    return flanks[..., flanks.shape[-1] // 2].max(axis=1)


_PHIS = np.arange(0, 0.99, 0.02)


def _fit_red_noise(power: Array, cosines: Array, usable: Mask) -> tuple[Array, Array]:
    """Each row's φ and spectral density, by Whittle's likelihood at the usable frequencies."""
    shares = (usable + 1e-300) / (usable + 1e-300).sum(axis=1, keepdims=True)
    mean, lagged = np.vecdot(shares, power), np.vecdot(shares * power, cosines)
    variances = np.outer(mean, 1 + _PHIS**2) - 2 * np.outer(lagged, _PHIS)
    # A smooth function's mean needs no more than a few hundred frequencies.
    spaced = slice(None, None, 1 + len(cosines) // 256)
    log_shapes = np.log(1 + _PHIS**2 - 2 * np.outer(cosines[spaced], _PHIS))
    few = shares[:, spaced] / shares[:, spaced].sum(axis=1, keepdims=True)
    best = np.argmax((few[:, None] @ log_shapes)[:, 0] - np.log(variances), axis=1)
    phi, variance = _PHIS[best][:, None], variances[np.arange(len(best)), best][:, None]
    return phi[:, 0], variance / (1 + phi**2 - 2 * phi * cosines)
