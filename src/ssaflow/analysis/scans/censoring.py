"""A region's series as it might have been with no volume censored."""

import numpy as np
from scipy.linalg import cho_factor, cho_solve, solve_toeplitz, solve_triangular, toeplitz

from ssaflow.base.arrays import Array, Mask

# The number of imputations.
_DRAWS = 16
# How often the imputations and their spectrum are updated in turn.
_ROUNDS = 8
# The highest order of the autoregression.
_MAX_ORDER = 20
# The work grows with the cube of this.
_MAX_DRAWN_GAPS = 1000


def completions(x: Array, known: Mask) -> Array:
    """Impute censored volumes several times, by draws from their normal distribution given the other volumes.

    With the precision matrix Q of an autoregression that is fitted to the series, the gaps g are drawn from

        N(−Q_gg⁻¹ Q_go x_o, Q_gg⁻¹),    where o stands for the observed volumes.

    Parameters
    ----------
    x : ndarray of shape (n,)
        The series.
    known : ndarray of bool, shape (n,)
        The volumes that were not censored.

    Returns
    -------
    ndarray of shape (imputations, n)
        The completed series. A series with no gaps gets one row.
    """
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
    if len(gaps) > _MAX_DRAWN_GAPS:
        return rows[:1]
    noise = np.random.default_rng(0).standard_normal((len(gaps), _DRAWS))
    lags, transform = np.abs(gaps[:, None] - gaps), np.fft.rfft(flat)
    for _ in range(_ROUNDS):
        power = _spectrum(rows)
        precision = cho_factor(np.fft.irfft(1 / power, n)[lags])
        expected = -cho_solve(precision, np.fft.irfft(transform / power, n)[gaps])
        rows[:] = flat
        rows[:, gaps] = expected + solve_triangular(precision[0], noise).T
    return rows


def _spectrum(rows: Array) -> Array:
    """An autoregression's, of Hannan and Quinn's order. Fills that followed chance peaks would make them signal."""
    n = rows.shape[1]
    power = (np.abs(np.fft.rfft(rows)) ** 2).mean(axis=0) / n
    covariances = np.fft.irfft(np.maximum(power, 1e-9 * power.max()), n)[: min(_MAX_ORDER, n // 4) + 1]
    # What each order leaves unpredicted.
    variances = np.diag(np.linalg.cholesky(toeplitz(covariances))) ** 2
    order = int(np.argmin(n * np.log(variances) + 2 * np.log(np.log(n)) * np.arange(len(variances))))
    weights = solve_toeplitz(covariances[:order], covariances[1 : order + 1]) if order else []
    return variances[order] / np.abs(np.fft.rfft(np.r_[1, np.negative(weights)], n)) ** 2
