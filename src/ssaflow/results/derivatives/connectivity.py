"""Correlation and partial correlation between the regions of a run."""

import numpy as np

from ssaflow.base.arrays import Array

# XCP-D's word for each `stat` entity, and nilearn's.
KINDS = {"pearsoncorrelation": "correlation", "partialcorrelation": "partial correlation"}
_MIN_TIMES = 4


def connectivity(table: Array, kind: str) -> Array:
    """The correlations, or the partial correlations, between the regions of a run.

    With S the covariance matrix of the standardised series, the correlation is r_ij = S_ij / √(S_ii S_jj). With P the
    inverse of Ledoit and Wolf's shrunk estimate of S, the partial correlation is −P_ij / √(P_ii P_jj). Shrinkage is
    needed because a run often has about as many regions as independent volumes.

    Parameters
    ----------
    table : (volumes, regions)
        The regional series. Only volumes at which all present regions have a value are used.
    kind : {"correlation", "partial correlation"}
        Which of the two to compute.

    Returns
    -------
    (regions, regions)
        The matrix. A region that is absent or constant is NaN in its row and its column.

    References
    ----------
    Ledoit and Wolf (2004).
    """
    from nilearn.connectome import ConnectivityMeasure
    from sklearn.covariance import EmpiricalCovariance

    matrix = np.full((table.shape[1], table.shape[1]), np.nan)
    present = ~np.isnan(table).all(axis=0)
    rows = table[~np.isnan(table[:, present]).any(axis=1)]
    if len(rows) < _MIN_TIMES:
        return matrix
    usable = np.flatnonzero(np.ptp(rows, axis=0) > 1e-12 * np.abs(rows).max(axis=0))
    if len(usable) < 2:
        return matrix
    columns = rows[:, usable] / np.abs(rows[:, usable]).max(axis=0)
    scores = (columns - columns.mean(axis=0)) / columns.std(axis=0)
    estimator = EmpiricalCovariance(store_precision=False) if kind == "correlation" else None
    measure = ConnectivityMeasure(estimator, kind=kind, standardize=False)
    matrix[np.ix_(usable, usable)] = measure.fit_transform([scores])[0]
    return matrix


def fisher_z(correlations: Array) -> Array:
    """Fisher's transform z = artanh r of each entry. It stays finite for a correlation of ±1."""
    return np.arctanh(np.clip(correlations, -1 + 1e-15, 1 - 1e-15))


def as_matrix(pairs: np.ndarray, size: int, with_diagonal: bool = False) -> Array:
    """The symmetric matrix of an upper triangle. A diagonal that it lacks is NaN."""
    matrix = np.full((size, size), np.nan)
    first, second = np.triu_indices(size, 0 if with_diagonal else 1)
    matrix[first, second] = matrix[second, first] = pairs
    return matrix


class FisherMean:
    """The mean of correlation matrices on Fisher's scale, tanh(mean(artanh r)), over those that have each pair."""

    def __init__(self, regions: list[str]) -> None:
        self._positions = {region: position for position, region in enumerate(regions)}
        self._sums, self._counts = np.zeros((2, len(regions), len(regions)))
        self.count = 0

    def add(self, regions: list[str], matrix: Array) -> None:
        places = np.ix_(*2 * [[self._positions[region] for region in regions]])
        self._sums[places] += np.nan_to_num(fisher_z(matrix))
        self._counts[places] += ~np.isnan(matrix)
        self.count += 1

    @property
    def matrix(self) -> Array:
        with np.errstate(invalid="ignore"):
            return np.tanh(self._sums / self._counts).round(12)
