"""The information criteria TRMAT, SVD and MDL, for white and red noise, and MGN (Golyandina and Zvonarev 2024)."""

from typing import Literal

import numpy as np

from ssaflow.analysis.selection.result import Choice, best_scoring, candidate_bound, fits_exactly
from ssaflow.base.arrays import Array
from ssaflow.base.caveats import Caveat, caveat
from ssaflow.config.selection import Options
from ssaflow.ssa.decomposition import Decomposition
from ssaflow.ssa.mgn import least_squares_series
from ssaflow.ssa.residuals import residual_sums

KPSS_CRITICAL_VALUE = 0.463  # at the 5 % level
_TINY = 1e-300


def choose(d: Decomposition, options: Options, criterion: Literal["trmat", "svd", "mdl"], red: bool) -> Choice:
    """Take the rank r with the largest score. With D the trajectory matrix less its first r components,

        SVD, TRMAT:  −N ln σ² − k ln N,    k = N (r (K + L) − r²) / (LK)
        MDL:         2K [Σ_(i>r) ln λ_i − (L − r) ln σ²] − r (2L − r) ln K

    For SVD, σ² is the mean of D². TRMAT weights each anti-diagonal to count as one point. For MDL, σ² is the mean of
    the remaining eigenvalues λ.

    Parameters
    ----------
    d : Decomposition
        The series' decomposition.
    options : Options
        The options of the selection methods.
    criterion : Literal['trmat', 'svd', 'mdl']
        Which of the three to use.
    red : bool
        Whether σ² is multiplied by 1 − φ², where φ is the correlation of D's neighbouring columns.

    References
    ----------
    Golyandina and Zvonarev (2024); Wax and Kailath (1985).
    """
    bound = candidate_bound(d, options)
    n, ranks = len(d.series), np.arange(bound + 1)
    rows, columns = d.full_rank, n - d.full_rank + 1
    squares, lag_correlation = residual_sums(d, bound, weighted=criterion == "trmat", lagged=red)
    whitening = 1 - lag_correlation**2
    log_whitening = np.log(np.maximum(whitening, _TINY))
    if criterion == "mdl":
        power = np.maximum(d.singular_values / d.scale, 1e-15) ** 2
        log_tails = np.cumsum(np.log(power)[::-1])[::-1][ranks]
        log_variance = np.log(np.cumsum(power[::-1])[::-1][ranks] / (rows - ranks)) + log_whitening
        scores = 2 * columns * (log_tails - (rows - ranks) * log_variance)
        scores -= ranks * (2 * rows - ranks) * np.log(columns)
    else:
        variance = squares / (n if criterion == "trmat" else rows * columns)
        log_variance = np.log(np.maximum(variance, _TINY)) + 2 * np.log(d.scale) + log_whitening
        parameters = n * (ranks * (rows + columns) - ranks**2) / (rows * columns)
        scores = -n * log_variance - parameters * np.log(n)
    scores[whitening < 1e-12] = -np.inf

    warnings: tuple[Caveat, ...] = ()
    if fits_exactly(d, bound):
        scores[bound] = np.inf
    elif options.check_stationarity:
        residuals = d.series - d.reconstructions(bound)
        drifting = kpss_statistics(residuals / d.scale) > KPSS_CRITICAL_VALUE
        if drifting.all():
            warnings = (caveat("no_stationary_residual"),)
        else:
            scores[drifting] = -np.inf
    return best_scoring(scores, warnings=warnings)


def choose_by_mgn(d: Decomposition, options: Options) -> Choice:
    """Fit the least-squares series of each rank, and choose among them by `choose_among`.

    Parameters
    ----------
    d : Decomposition
        The series' decomposition.
    options : Options
        The options of the selection methods.

    References
    ----------
    Golyandina and Zvonarev (2024).
    """
    fits = np.array([least_squares_series(d, rank) for rank in range(candidate_bound(d, options) + 1)])
    return choose_among(d, fits)


def choose_among(d: Decomposition, fits: Array) -> Choice:
    """Take the rank r with the largest −N ln(RSS / N) − 2r ln N, which is the Bayesian information criterion.

    Parameters
    ----------
    d : Decomposition
        The series' decomposition.
    fits : ndarray of shape (ranks, N)
        The least-squares series of the ranks 0, 1, ….
    """
    n = len(d.series)
    with np.errstate(divide="ignore"):
        log_variance = np.log((((d.series - fits) / d.scale) ** 2).mean(axis=1)) + 2 * np.log(d.scale)
    return best_scoring(-n * log_variance - 2 * np.arange(len(fits)) * np.log(n))


def kpss_statistics(rows: Array) -> Array:
    """Compute the level KPSS statistic, Σ_t S_t² / (N² s²), of many series at once.

    S_t is the partial sum of the centred series, and s² its long-run variance by Bartlett's kernel with ⌊4 (N/100)^¼⌋
    lags.

    Parameters
    ----------
    rows : ndarray of shape (series, N)
        The series.

    References
    ----------
    Kwiatkowski et al. (1992).
    """
    n = rows.shape[1]
    lags = int(4 * (n / 100) ** 0.25)
    centred = rows - rows.mean(axis=1, keepdims=True)
    long_run = np.einsum("ij,ij->i", centred, centred)
    for lag in range(1, lags + 1):
        long_run += 2 * (1 - lag / (lags + 1)) * np.einsum("ij,ij->i", centred[:, lag:], centred[:, :-lag])
    return (np.cumsum(centred, axis=1) ** 2).sum(axis=1) / (n * np.maximum(long_run, _TINY))
