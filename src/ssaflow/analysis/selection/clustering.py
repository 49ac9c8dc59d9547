"""Hierarchical clustering of the w-correlations (Bilancia and Campobasso)."""

import numpy as np

from ssaflow.analysis.selection.result import Choice
from ssaflow.config.selection import Options
from ssaflow.ssa.decomposition import Decomposition


def choose(d: Decomposition, options: Options) -> Choice:
    """The largest index in component 1's cluster, with complete linkage cut into ⌊d/2⌋ clusters."""
    from scipy.cluster.hierarchy import linkage

    count = d.numerical_rank
    if count < 2:
        return Choice(rank=count)
    distances = (1 - d.wcorrelation(count)[np.triu_indices(count, 1)]) / 2
    cluster, last = 0, 0
    largest_member = list(range(count))
    for step, pair in enumerate(linkage(distances, "complete")[: count - count // 2, :2].astype(int)):
        largest_member.append(max(largest_member[member] for member in pair))
        if cluster in pair:
            cluster, last = count + step, largest_member[-1]
    return Choice(rank=last + 1)
