"""A region's series as it might have been with no volume censored."""

import numpy as np
from scipy.linalg import cho_factor, cho_solve, solve_triangular

from ssaflow.base.arrays import Array, Mask, moving_mean

_DRAWS, _ROUNDS, _SMOOTHING = 16, 8, 9
# The work grows with the cube of this.
_MOST_DRAWN_GAPS = 1000


def completions(x: Array, known: Mask) -> Array:
    """A series with gaps gets a row for each of several ways to complete it, and any other gets one row."""
    if known.all():
        return x[None]
    time = np.linspace(-1, 1, len(x))
    line = np.polyval(np.polyfit(time[known], x[known], 1), time)
    flat = np.where(known, x - line, 0.0)
    size = np.abs(flat).max()
    return line + size * _drawn(flat / size, known) if size else line[None]


def _drawn(flat: Array, known: Mask) -> Array:
    """Random fills that fit the other points. A best guess would be too smooth, and zeros would blur the spectrum.

    The fills and the spectrum that they are drawn from depend on each other, so they are found in turn.
    """
    n, gaps = len(flat), np.flatnonzero(~known)
    rows = np.tile(flat / np.sqrt(known.mean()), (_DRAWS, 1))
    if len(gaps) > _MOST_DRAWN_GAPS:
        return rows[:1]
    noise = np.random.default_rng(0).standard_normal((len(gaps), _DRAWS))
    lags, transform = np.abs(gaps[:, None] - gaps), np.fft.rfft(flat)
    for _ in range(_ROUNDS):
        power = moving_mean((np.abs(np.fft.rfft(rows)) ** 2).mean(axis=0) / n, _SMOOTHING)
        power = np.maximum(power, 1e-9 * power.max())
        precision = cho_factor(np.fft.irfft(1 / power, n)[lags])
        expected = -cho_solve(precision, np.fft.irfft(transform / power, n)[gaps])
        rows[:] = flat
        rows[:, gaps] = expected + solve_triangular(precision[0], noise).T
    return rows
