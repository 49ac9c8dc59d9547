"""The signal as a smooth trend and rhythms, by fitting a parabola and sines to each of its lag vectors."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ssaflow.analysis.cycles.calendar import fundamentals
from ssaflow.analysis.cycles.spectrum import MIN_CYCLES, MIN_LENGTH, red_noise_spectra
from ssaflow.base.arrays import Array
from ssaflow.base.clock import Clock
from ssaflow.ssa import hankel
from ssaflow.ssa.frequencies import slower_than


@dataclass(frozen=True, eq=False)
class Rhythms:
    """`periods` are in steps, slowest first, with a row of `values` each, harmonics included.

    `span` is the length of the local fits.
    """

    trend: Array
    periods: list[float]
    values: Array
    span: int


_MAX_RHYTHMS = 8
# Red noise seldom has a peak this far above ln N.
_PEAK_MARGIN = 4.0


def peak_periods(x: Array) -> list[list[float]]:
    """List the periods of each series' sharp spectral peaks, the strongest first.

    A peak counts if its power is over ln n + 4 times the background's.

    Parameters
    ----------
    x : ndarray of shape (series, n)
        The series, with no gaps.
    """
    if x.shape[1] < MIN_LENGTH:
        return [[] for _ in x]
    threshold = np.log(x.shape[1]) + _PEAK_MARGIN
    return [spectrum.periods(spectrum.peaks(threshold)[:_MAX_RHYTHMS]) for spectrum in red_noise_spectra(x)]


# Where the noise grows with the level, epidemic waves are the trend itself, and only faster periods are rhythms.
# In daily counts, a rhythm is then at most this many days long.
_MAX_DAILY_PERIOD = 7.5
# In other series, it then repeats at least this often.
_MIN_REPEATS = 10
# These are kept out of a daily trend even where they do not stand out.
_WEEKDAY_PERIODS = (7, 7 / 2, 7 / 3)
# Each local fit spans this many of the slowest cycle.
_CYCLES_IN_A_FIT = 3
_MAX_FIT_POINTS = 50_000


def split_rhythms(
    signal: Array, peaks: list[float], annual: list[float], clock: Clock, is_transformed: bool, drift_hertz: float
) -> Rhythms:
    """Split a signal into a trend and rhythms, by local harmonic regression.

        signal_(t+j) ≈ a + b·j + c·j² + Σ_k [α_k cos(2πj / T_k) + β_k sin(2πj / T_k)]

    This is fitted to every stretch of the signal, and the overlapping fits are averaged. The parabola is the trend.

    Parameters
    ----------
    signal : ndarray of shape (n,)
        The signal, on the analysed scale.
    peaks : list[float]
        The periods T of its spectral peaks. Those that are too slow for a rhythm stay in the trend.
    annual : list[float]
        The year and its harmonics, if the series has a season. These never stay in the trend.
    clock : Clock
        The series' time axis.
    is_transformed : bool
        Whether the noise grows with the level.
    drift_hertz : float
        In a scan, the trend is all that is slower than this.
    """
    n = len(signal)
    longest = n / MIN_CYCLES
    if is_transformed:
        longest = _MAX_DAILY_PERIOD if clock.is_daily else n / _MIN_REPEATS
    drift = drift_hertz * clock.step if clock.kind == "second" else 0
    if drift:
        longest = min(longest, 1 / drift)
    found = [*annual, *(period for period in peaks if period <= longest)]
    suspected = [period for period in _WEEKDAY_PERIODS if clock.is_daily and 2 * period <= n]
    spans = [2 / drift if drift else 0, *(_CYCLES_IN_A_FIT * period for period in found + suspected)]
    span = min(round(max(spans)), n, _MAX_FIT_POINTS)
    if span < 6:
        return Rhythms(signal, [], np.zeros((0, n)), 0)
    # Periods too close to tell apart in a fit go with the first of them.
    distinct: list[float] = []
    for period in found + suspected:
        if all(abs(1 / period - 1 / earlier) * span > 0.8 for earlier in distinct):
            distinct.append(period)
    periods = sorted((period for period in distinct if period in found), reverse=True)
    suspected = [period for period in distinct if period not in found]

    if drift and not periods:
        return Rhythms(slower_than(signal, drift), [], np.zeros((0, n)), span)

    basis, inverse = _local_basis(span, *periods, *suspected)
    coefficients = hankel.Hankel(signal - signal.mean()).times(inverse)
    shown = 3 + 2 * len(periods)
    terms = hankel.antidiagonal_sums(basis[:shown], coefficients[:shown]) / hankel.weights(n, span)
    waves, owners = terms[3::2] + terms[4::2], np.array(fundamentals(periods, clock, n))
    cycles = [period for period in periods if period in owners]
    values = np.reshape([waves[owners == period].sum(axis=0) for period in cycles], (len(cycles), n))
    trend = slower_than(signal - values.sum(axis=0), drift) if drift else signal.mean() + terms[:3].sum(axis=0)
    return Rhythms(trend, cycles, values, span)


@lru_cache(maxsize=2)
def _local_basis(span: int, *periods: float) -> tuple[Array, Array]:
    """A parabola's three terms, and a cosine and a sine for each period, as rows; and the filters that fit them."""
    time = np.arange(span) - (span - 1) / 2
    angles = 2 * np.pi * np.outer(1 / np.array(periods), time)
    waves = np.stack([np.cos(angles), np.sin(angles)], axis=1).reshape(-1, span)
    basis = np.vstack([np.vander(time / span, 3).T, waves])
    # At a period of two steps, the sine and the cosine are one wave.
    return basis, np.linalg.pinv(basis, rcond=1e-3).T
