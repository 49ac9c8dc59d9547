"""Hierarchical clustering of the w-correlations."""

import numpy as np

from ssaflow.analysis.selection.result import Choice
from ssaflow.config.selection import Options
from ssaflow.ssa.decomposition import Decomposition


def choose(d: Decomposition, options: Options) -> Choice:
    """Cluster the d components by complete linkage on (1 − w-correlation) / 2, into ⌊d/2⌋ clusters.

    The rank is the largest index in the cluster of component 1.

    Parameters
    ----------
    d : Decomposition
        The series' decomposition.
    options : Options
        The options of the selection methods.

    References
    ----------
    Bilancia and Campobasso (2010).
    """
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
