"""Measures that sum others up: the mean over all regions, and connectivity within and between networks."""

from collections.abc import Mapping, Sequence
from itertools import combinations_with_replacement

import numpy as np

from ssaflow.base.arrays import Array, mean_of_known

CONNECTIVITY = "connectivity"
NETWORK_CONNECTIVITY = "network_connectivity"
# The fast share and the timescale repeat too poorly between the halves of a run.
OF_REGIONS = ("slow_share", "alff", "falff", CONNECTIVITY)
MEANS = {f"mean_{measure}": measure for measure in OF_REGIONS}

# The regions' positions, by network.
Networks = Mapping[str, Sequence[int]]


def summaries(measures: Mapping[str, Array], regions: int, networks: Networks) -> dict[str, Array]:
    """Compute the mean of each measure over all regions, and the mean connectivity of each pair of networks.

    Parameters
    ----------
    measures : Mapping[str, Array]
        For each measure, an array of the shape (runs, regions) or (runs, pairs of regions).
    regions : int
        The number of regions.
    networks : Networks
        The positions of each network's regions.

    Returns
    -------
    dict[str, Array]
        For each summary, an array with the same rows.
    """
    found = {
        name: _mean_over_columns(measures[measure])[:, None]
        for name, measure in MEANS.items()
        if measure in measures and measures[measure].shape[1] > 1
    }
    if CONNECTIVITY in measures and len(networks) > 1:
        found[NETWORK_CONNECTIVITY] = _network_connectivity(measures[CONNECTIVITY], regions, networks)
    return found


def network_pairs(networks: Sequence[str]) -> list[tuple[str, str]]:
    """List the pairs of networks, in the order of an upper triangle with its diagonal.

    Parameters
    ----------
    networks : Sequence[str]
        The names of the networks.
    """
    return list(combinations_with_replacement(networks, 2))


def _network_connectivity(connections: Array, regions: int, networks: Networks) -> Array:
    """The mean Fisher z of the connections within each network, and between each two."""
    first, second = np.triu_indices(regions, 1)
    ends = {name: (np.isin(first, members), np.isin(second, members)) for name, members in networks.items()}
    chosen = [(ends[a][0] & ends[b][1]) | (ends[a][1] & ends[b][0]) for a, b in network_pairs(list(networks))]
    return np.column_stack([_mean_over_columns(connections[:, columns]) for columns in chosen])


def _mean_over_columns(values: Array) -> Array:
    """Of each row's deviations from the columns' means, so that it does not fall for lack of a strong region."""
    usual = mean_of_known(values)
    return mean_of_known((values - usual).T) + mean_of_known(usual)
