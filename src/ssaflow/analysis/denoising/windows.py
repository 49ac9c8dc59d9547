"""Which windows the default analysis tries, and which of them wins."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from ssaflow.analysis.denoising.weighting import Noise, WeightedFit, fit_at
from ssaflow.base import limits
from ssaflow.base.arrays import Array, Mask, ramp
from ssaflow.config.analysis import Ssa
from ssaflow.ssa.arguments import checked_window

# Whole weeks, since the weekday rhythm parts best from the trend at those.
_SHORT_WINDOWS = (4, 7, 10, 14, 21, 28, 42, 70, 112)
# Half of the series comes next if it is no longer than this. Otherwise the window triples towards it.
_AFFORDABLE_HALF = 400
# A long window helps only a signal with few degrees of freedom, and resting BOLD has many. So a scan with no rhythm
# may stop its search from this window on.
_LONG_FOR_A_SCAN = 21
# It stops if a shorter window fits best, with at least this many degrees of freedom per point. Tuned on two resting
# runs, and on simulated sines, blocks and drifts.
_BROADBAND_FREEDOM = 0.15


def try_windows(x: Array, trusted: Mask, noise: Noise, ssa: Ssa, is_aperiodic_scan: Mask) -> list[list[WeightedFit]]:
    """For each row of `x`, its fits at the windows worth trying, shortest first.

    The rows that `is_aperiodic_scan` marks are in seconds, and have no sharp peak in their spectrum.
    """
    n = x.shape[1]
    if not ssa.searches_windows:
        reason = "half of the series suits a steady signal" if ssa.window_rule == "auto" else ""
        fits = fit_at(x, trusted, checked_window(n, ssa.fixed_window), noise, ssa.max_rank)
        return [[replace(fit, reason=reason)] for fit in fits]

    tried: list[list[WeightedFit]] = [[] for _ in x]
    rows, half, window = list(range(len(x))), min(n // 2, limits.WINDOW), 0
    short = [window for window in _SHORT_WINDOWS if 3 * window <= n]
    while rows and window < half:
        longer = half if half <= _AFFORDABLE_HALF or 4 * window > half else 3 * window
        window = short.pop(0) if short else longer
        for row, fit in zip(rows, fit_at(x[rows], trusted[rows], window, noise.of(rows), ssa.max_rank), strict=True):
            tried[row].append(fit)
        # Long windows cost most, and suit only steady signals: a series goes on while its best is among the last few.
        rows = [row for row in rows if short or best_of(tried[row]) in tried[row][-3:]]
        if window >= _LONG_FOR_A_SCAN:
            rows = [row for row in rows if not is_aperiodic_scan[row] or _may_gain(tried[row], n)]
    return tried


def _may_gain(fits: list[WeightedFit], n: int) -> bool:
    best = best_of(fits)
    return best is fits[-1] or best.freedom < _BROADBAND_FREEDOM * n


def choose_window(fits: list[WeightedFit], trusted: Mask, ssa: Ssa, is_growing: bool) -> WeightedFit:
    if not ssa.searches_windows:
        return fits[0]
    best = best_of(fits)
    # A rank fits any window that is long enough. Groups belong to the one window at which they were read off.
    if not ssa.rank or ssa.rank <= best.window or ssa.groups:
        shares = _shares(fits, is_growing)
        signal = (shares[:, None] * [fit.signal for fit in fits]).sum(axis=0)
        reason = f"it has the lowest estimated error of the {len(fits)} tried"
        return replace(best, signal=signal, freedom=float(shares @ [fit.freedom for fit in fits]), reason=reason)
    x, long_enough = best.decomposition.series, [fit for fit in fits if fit.window > ssa.rank]
    best = best_of(long_enough or fit_at(x[None], trusted[None], len(x) // 2, best.noise.of(None)))
    return replace(best, reason=f"it has the lowest estimated error of those with over {ssa.rank} components")


# A window's score takes this share of how much worse each neighbour's is, counting no more than the limit.
_NEIGHBOURS_SHARE, _MOST_FROM_A_NEIGHBOUR = 0.2, 0.3


def best_of(fits: list[WeightedFit]) -> WeightedFit:
    return fits[int(_steadied_scores(fits).argmin())]


def _steadied_scores(fits: list[WeightedFit]) -> Array:
    """Scores are noisy. Each counts with its neighbours', which steadies the signal as points are added."""
    scores = [fit.score for fit in fits]

    def steadied(at: int) -> float:
        nearby = scores[max(at - 1, 0) : at + 2]
        return scores[at] + _NEIGHBOURS_SHARE * sum(min(score - scores[at], _MOST_FROM_A_NEIGHBOUR) for score in nearby)

    return np.array([steadied(at) for at in range(len(fits))])


# Two scores are uncertain by this many times the distance between their signals, over the root of the length.
# It pays to doubt more for a series that is analysed anew with each report.
_DOUBT, _DOUBT_IF_GROWING = 0.5, 2.0
# Where the noise comes in surges, as in reported counts, the scores are less certain by up to so much more.
_DOUBT_OF_SURGES, _SURGING = 16.0, (1.01, 1.08)


def _shares(fits: list[WeightedFit], is_growing: bool) -> Array:
    """Each window has a share by its chance to beat all others, so the signal does not jump when another one wins."""
    signals, scores = np.array([fit.signal for fit in fits]), _steadied_scores(fits)
    unit = max(float(fits[0].noise.overall), 1e-9 * np.abs(signals).max(), 1e-300)
    gaps = ((signals - signal) / unit for signal in signals)
    distances = np.sqrt([np.vecdot(gap, gap) for gap in gaps]) / signals.shape[1]
    doubt = _DOUBT_IF_GROWING if is_growing else _DOUBT
    doubt += _DOUBT_OF_SURGES * float(ramp(fits[0].noise.surges.mean(), *_SURGING))
    leads = (scores - scores[:, None]) / (doubt * distances + 1e-12)
    np.fill_diagonal(leads, np.inf)
    shares = ndtr(leads.min(axis=1))
    return shares / shares.sum()
