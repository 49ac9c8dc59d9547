"""The MGN criterion: BIC of the least-squares series of each rank (Golyandina and Zvonarev)."""

import numpy as np

from ssaflow.analysis.selection.result import Choice, best_scoring, candidate_bound
from ssaflow.base.arrays import Array
from ssaflow.config.selection import Options
from ssaflow.ssa.decomposition import Decomposition
from ssaflow.ssa.mgn import least_squares_series


def choose(d: Decomposition, options: Options) -> Choice:
    fits = np.array([least_squares_series(d, rank) for rank in range(candidate_bound(d, options) + 1)])
    return choose_among(d, fits)


def choose_among(d: Decomposition, fits: Array) -> Choice:
    """`fits` holds the least-squares series of ranks 0, 1, … as rows."""
    n = len(d.series)
    with np.errstate(divide="ignore"):
        log_variance = np.log((((d.series - fits) / d.scale) ** 2).mean(axis=1)) + 2 * np.log(d.scale)
    return best_scoring(-n * log_variance - 2 * np.arange(len(fits)) * np.log(n))
