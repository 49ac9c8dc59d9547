"""Correlation and partial correlation between the regions of a run."""

import numpy as np

from ssaflow.base.arrays import Array

# XCP-D's word for each `stat` entity, and nilearn's.
KINDS = {"pearsoncorrelation": "correlation", "partialcorrelation": "partial correlation"}
_MIN_TIMES = 4


def connectivity(table: Array, kind: str) -> Array:
    """`table` has a column for each region. A region that is absent or flat is NaN throughout the matrix.

    Only times at which all other regions have a value count. Partial correlation shrinks the covariance as Ledoit and
    Wolf do, since a run often has about as many regions as independent volumes.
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
    """Finite even for a correlation of 1."""
    return np.arctanh(np.clip(correlations, -1 + 1e-15, 1 - 1e-15))


def as_matrix(pairs: np.ndarray, size: int, with_diagonal: bool = False) -> Array:
    """The symmetric matrix of an upper triangle. A diagonal that it lacks is NaN."""
    matrix = np.full((size, size), np.nan)
    first, second = np.triu_indices(size, 0 if with_diagonal else 1)
    matrix[first, second] = matrix[second, first] = pairs
    return matrix


class FisherMean:
    """The mean of correlation matrices on Fisher's z scale, over those that have each pair of regions."""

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
