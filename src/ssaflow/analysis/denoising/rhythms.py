"""The signal as a smooth trend and rhythms, by fitting a parabola and sines to each of its lag vectors."""

from dataclasses import dataclass

import numpy as np

from ssaflow.analysis.cycles.spectrum import SHORTEST, red_noise_spectrum, refined_frequencies
from ssaflow.base.arrays import Array
from ssaflow.ssa import hankel

_MOST_RHYTHMS = 8
_CYCLES_IN_A_FIT = 3
_LONGEST_FIT = 50_000
# Red noise seldom has a peak this far above ln N.
_PEAK_MARGIN = 4.0


@dataclass(frozen=True, eq=False)
class Rhythms:
    """`periods` are in steps, slowest first, with a row of `values` each. `span` is the length of the local fits."""

    trend: Array
    periods: list[float]
    values: Array
    span: int


def standing_periods(x: Array, longest: float) -> list[float]:
    """The periods of the sharp peaks in the series' spectrum, the strongest first."""
    if len(x) < SHORTEST:
        return []
    spectrum = red_noise_spectrum(x[None])
    peaks = spectrum.peaks(np.log(len(x)) + _PEAK_MARGIN)[:_MOST_RHYTHMS]
    periods = [1 / frequency for frequency in refined_frequencies(x, spectrum.frequencies[peaks])]
    return [period for period in periods if period <= longest]


def part_rhythms(signal: Array, found: list[float], suspected: list[float], shortest_span: int) -> Rhythms:
    """`suspected` periods are kept out of the trend too, but are not returned. With nothing to part, all is trend."""
    n = len(signal)
    suspected = [period for period in suspected if 2 * period <= n]
    span = max([shortest_span, *(round(_CYCLES_IN_A_FIT * period) for period in found + suspected)])
    span = min(span, n, _LONGEST_FIT)
    if span < 6:
        return Rhythms(signal, [], np.zeros((0, n)), 0)
    # Periods too close to tell apart in a fit go with the first of them.
    distinct: list[float] = []
    for period in found + suspected:
        if all(abs(1 / period - 1 / earlier) * span > 0.8 for earlier in distinct):
            distinct.append(period)
    periods = sorted((period for period in distinct if period in found), reverse=True)
    suspected = [period for period in distinct if period not in found]

    time = np.arange(span) - (span - 1) / 2
    angles = 2 * np.pi * np.outer(1 / np.array(periods + suspected), time)
    waves = np.stack([np.cos(angles), np.sin(angles)], axis=1).reshape(-1, span)
    basis = np.vstack([np.vander(time / span, 3).T, waves])
    # At a period of two steps, the sine and the cosine are one wave.
    coefficients = hankel.Hankel(signal - signal.mean()).times(np.linalg.pinv(basis, rcond=1e-3).T)
    shown = 3 + 2 * len(periods)
    terms = hankel.antidiagonal_sums(basis[:shown], coefficients[:shown]) / hankel.weights(n, span)
    return Rhythms(signal.mean() + terms[:3].sum(axis=0), periods, terms[3::2] + terms[4::2], span)
