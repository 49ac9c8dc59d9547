"""The eigenvalue test's null distribution, read from a table that all series share."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ssaflow.analysis.grouping.null_table import LEVELS, QUANTILES
from ssaflow.base.arrays import Array

# The test spends this share of alpha. The rest covers the table's own error, and a signal's effect on the next step.
_SPENT_SHARE = 0.85
_MIN_P = 1e-300
# The table's longest series. In far longer ones, the least flaw in the noise's model would be significant.
MAX_WINDOWS = 60


@dataclass(frozen=True, eq=False)
class Null:
    """The log of the p-value is piecewise linear in the statistic, which gives the far tail an exponential decay."""

    statistics: Array
    log_p: Array

    def p_values(self, statistics: Array) -> Array:
        """Return the p-value of each statistic.

        Parameters
        ----------
        statistics : ndarray
            Values of T_r.
        """
        return np.exp(np.interp(statistics, self.statistics, self.log_p))

    def critical_value(self, alpha: float) -> float:
        """Return the statistic whose p-value is α.

        Parameters
        ----------
        alpha : float
            α.
        """
        return float(np.interp(-np.log(alpha), -self.log_p, self.statistics))


@lru_cache(maxsize=256)
def null_for(n: int, window: int) -> Null:
    """Interpolate the table of null quantiles, linearly in ln(N/L) and in ln L.

    Parameters
    ----------
    n : int
        The length of the series.
    window : int
        The window length L.
    """
    n, by_window = min(n, MAX_WINDOWS * window), []
    for length, cells in QUANTILES.items():
        ratios = np.log(np.array(list(cells)) / length)
        by_window.append([np.interp(np.log(n / window), ratios, level) for level in zip(*cells.values(), strict=True)])
    windows = np.log(list(QUANTILES))
    quantiles = np.array([np.interp(np.log(window), windows, level) for level in zip(*by_window, strict=True)])
    # Past the table, the largest of L eigenvalues goes on growing as ln L.
    quantiles += 0.8 * max(np.log(window) - windows[-1], 0)

    log_p = np.minimum(np.log(np.array(LEVELS) / _SPENT_SHARE), -1e-3)
    # The tail goes on as it runs over the last factor of ten.
    decay = (quantiles[-1] - quantiles[LEVELS.index(10 * LEVELS[-1])]) / np.log(10)
    farthest = quantiles[-1] + decay * (log_p[-1] - np.log(_MIN_P))
    return Null(np.r_[0, quantiles, farthest] * window / (n - window + 1), np.r_[0, log_p, np.log(_MIN_P)])
