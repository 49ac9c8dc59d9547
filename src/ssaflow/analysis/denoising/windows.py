"""Which windows the default analysis tries, and which of them wins."""

from dataclasses import replace

from ssaflow.analysis.denoising.weighting import Noise, WeightedFit, fit_at
from ssaflow.base import limits
from ssaflow.base.arrays import Array, Mask
from ssaflow.config.analysis import Ssa
from ssaflow.ssa.decomposition import checked_window

# Whole weeks, since the weekday rhythm parts best from the trend at those.
_SHORT_WINDOWS = (4, 7, 10, 14, 21, 28, 42, 70, 112)
# Half of the series comes next if it is no longer than this. Otherwise the window triples towards it.
_AFFORDABLE_HALF = 400


def try_windows(x: Array, trusted: Mask, noise: Noise, ssa: Ssa) -> list[list[WeightedFit]]:
    """For each row of `x`, its fits at the windows worth trying, shortest first."""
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
    return tried


def choose_window(fits: list[WeightedFit], trusted: Mask, ssa: Ssa) -> WeightedFit:
    if not ssa.searches_windows:
        return fits[0]
    best = best_of(fits)
    # A rank fits any window that is long enough. Groups belong to the one window at which they were read off.
    if not ssa.rank or ssa.rank <= best.window or ssa.groups:
        return replace(best, reason=f"it has the lowest estimated error of the {len(fits)} tried")
    x, long_enough = best.decomposition.series, [fit for fit in fits if fit.window > ssa.rank]
    best = best_of(long_enough or fit_at(x[None], trusted[None], len(x) // 2, best.noise.of(None)))
    return replace(best, reason=f"it has the lowest estimated error of those with over {ssa.rank} components")


# A window's score takes this share of how much worse each neighbour's is, counting no more than the limit.
_NEIGHBOURS_SHARE, _MOST_FROM_A_NEIGHBOUR = 0.2, 0.3


def best_of(fits: list[WeightedFit]) -> WeightedFit:
    """Scores are noisy. Each counts with its neighbours', so that a few more points seldom change the window."""
    scores = [float(fit.scores[fit.rank]) for fit in fits]

    def steadied(at: int) -> float:
        nearby = scores[max(at - 1, 0) : at + 2]
        return scores[at] + _NEIGHBOURS_SHARE * sum(min(score - scores[at], _MOST_FROM_A_NEIGHBOUR) for score in nearby)

    return fits[min(range(len(fits)), key=steadied)]
