"""Which windows the default denoiser tries, and how their signals are averaged.

The constants were tuned on the series that `analysis.denoising` names.
"""

from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from ssaflow.analysis.denoising.weighting import Noise, WeightedFit, fit_at
from ssaflow.base import limits
from ssaflow.base.arrays import Array, Mask, ramp
from ssaflow.config.analysis import Ssa
from ssaflow.ssa.arguments import checked_window

# Whole weeks, since the weekday rhythm separates best from the trend at those.
_SHORT_WINDOWS = (4, 7, 10, 14, 21, 28, 42, 70, 112)
# Half of the series comes next if it is no longer than this. Otherwise the window triples towards it.
_AFFORDABLE_HALF = 400
# A long window helps only a signal with few degrees of freedom, and resting BOLD has many. So a scan with no rhythm
# may stop its search from this window on.
_LONG_FOR_A_SCAN = 21
# It stops if a shorter window fits best, with at least this many degrees of freedom per point. Tuned on two resting
# runs, and on simulated sines, blocks and drifts.
_BROADBAND_DF_SHARE = 0.15


def try_windows(x: Array, is_valid: Mask, noise: Noise, ssa: Ssa, is_aperiodic_scan: Mask) -> list[list[WeightedFit]]:
    """Fit each series at every window that is worth trying.

    Parameters
    ----------
    x : ndarray of shape (series, n)
        The analysed series, with their gaps filled.
    is_valid : ndarray of bool, shape (series, n)
        The points that are neither gaps nor outliers.
    noise : Noise
        The noise of each series.
    ssa : Ssa
        The config's `ssa` section.
    is_aperiodic_scan : ndarray of bool, shape (series,)
        The series that are timed in seconds, and have no sharp spectral peak.

    Returns
    -------
    list[list[WeightedFit]]
        For each series, its fits by rising window.
    """
    n = x.shape[1]
    if not ssa.searches_windows:
        reason = "half of the series suits a steady signal" if ssa.window_rule == "auto" else ""
        fits = fit_at(x, is_valid, checked_window(n, ssa.fixed_window), noise, ssa.max_rank)
        return [[replace(fit, reason=reason)] for fit in fits]

    tried: list[list[WeightedFit]] = [[] for _ in x]
    rows, half, window = list(range(len(x))), min(n // 2, limits.WINDOW), 0
    short = [window for window in _SHORT_WINDOWS if 3 * window <= n]
    while rows and window < half:
        longer = half if half <= _AFFORDABLE_HALF or 4 * window > half else 3 * window
        window = short.pop(0) if short else longer
        for row, fit in zip(rows, fit_at(x[rows], is_valid[rows], window, noise.of(rows), ssa.max_rank), strict=True):
            tried[row].append(fit)
        # Long windows cost most, and suit only steady signals: a series goes on while its best is among the last few.
        rows = [row for row in rows if short or best_of(tried[row]) in tried[row][-3:]]
        if window >= _LONG_FOR_A_SCAN:
            rows = [row for row in rows if not is_aperiodic_scan[row] or _may_gain(tried[row], n)]
    return tried


def _may_gain(fits: list[WeightedFit], n: int) -> bool:
    best = best_of(fits)
    return best is fits[-1] or best.df < _BROADBAND_DF_SHARE * n


def choose_window(fits: list[WeightedFit], is_valid: Mask, ssa: Ssa, is_dated: bool) -> WeightedFit:
    """Choose the window with the lowest estimated error, and average in those that are about as good.

    Window j gets a weight proportional to the smallest, over the other windows k, of

        Φ((score_k − score_j) / (c · ‖signal_j − signal_k‖ / (n σ)))

    which is its chance of beating its closest rival. So the signal does not jump when another window wins.

    Parameters
    ----------
    fits : list[WeightedFit]
        One series' fits, by rising window.
    is_valid : ndarray of bool, shape (n,)
        The points that are neither gaps nor outliers.
    ssa : Ssa
        The config's `ssa` section.
    is_dated : bool
        Whether the series is dated, and so likely to be analysed again with each new report.

    Returns
    -------
    WeightedFit
        The best fit, with the averaged signal.
    """
    if not ssa.searches_windows:
        return fits[0]
    best = best_of(fits)
    # A rank fits any window that is long enough. Groups belong to the one window at which they were read off.
    if not ssa.rank or ssa.rank <= best.window or ssa.groups:
        shares = _shares(fits, is_dated)
        signal = (shares[:, None] * [fit.signal for fit in fits]).sum(axis=0)
        reason = f"it has the lowest estimated error of the {len(fits)} tried"
        return replace(best, signal=signal, df=float(shares @ [fit.df for fit in fits]), reason=reason)
    x, long_enough = best.decomposition.series, [fit for fit in fits if fit.window > ssa.rank]
    best = best_of(long_enough or fit_at(x[None], is_valid[None], len(x) // 2, best.noise.of(None)))
    return replace(best, reason=f"it has the lowest estimated error of those with over {ssa.rank} components")


# A window's score moves by this share of the way to each neighbour's.
_NEIGHBOURS_SHARE = 0.2
# A neighbour counts as worse by no more than this.
_MAX_FROM_A_NEIGHBOUR = 0.3


def best_of(fits: list[WeightedFit]) -> WeightedFit:
    """Return the fit with the lowest score, after smoothing the scores over neighbouring windows.

    Parameters
    ----------
    fits : list[WeightedFit]
        One series' fits, by rising window.
    """
    return fits[int(_smoothed_scores(fits).argmin())]


def _smoothed_scores(fits: list[WeightedFit]) -> Array:
    """Scores are noisy. Each counts with its neighbours', which steadies the signal as points are added."""
    scores = [fit.score for fit in fits]

    def smoothed(at: int) -> float:
        nearby = scores[max(at - 1, 0) : at + 2]
        return scores[at] + _NEIGHBOURS_SHARE * sum(min(score - scores[at], _MAX_FROM_A_NEIGHBOUR) for score in nearby)

    return np.array([smoothed(at) for at in range(len(fits))])


# c in `choose_window`: the standard deviation of two scores' difference, in units of their signals' distance.
_SCORE_SD = 0.5
# c for dated series, whose signal should be steady from one report to the next.
_DATED_SCORE_SD = 2.0
# Up to this much is added to c where the noise is uneven, as it is in reported counts.
_UNEVEN_SCORE_SD = 16.0
# That begins at this mean of the noise's variance ratio.
_UNEVEN_FROM = 1.01
# It is complete at this one.
_UNEVEN_FULL = 1.08


def _shares(fits: list[WeightedFit], is_dated: bool) -> Array:
    """Each window has a share by its chance to beat all others, so the signal does not jump when another one wins."""
    signals, scores = np.array([fit.signal for fit in fits]), _smoothed_scores(fits)
    unit = max(float(fits[0].noise.overall), 1e-9 * np.abs(signals).max(), 1e-300)
    gaps = ((signals - signal) / unit for signal in signals)
    distances = np.sqrt([np.vecdot(gap, gap) for gap in gaps]) / signals.shape[1]
    score_sd = _DATED_SCORE_SD if is_dated else _SCORE_SD
    score_sd += _UNEVEN_SCORE_SD * float(ramp(fits[0].noise.variance_ratio.mean(), _UNEVEN_FROM, _UNEVEN_FULL))
    leads = (scores - scores[:, None]) / (score_sd * distances + 1e-12)
    np.fill_diagonal(leads, np.inf)
    shares = ndtr(leads.min(axis=1))
    return shares / shares.sum()
