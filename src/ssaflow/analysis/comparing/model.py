"""The linear model of one contrast, and the arrangements of its rows that the null hypothesis allows."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

from ssaflow.base.arrays import Array, Indices
from ssaflow.config.compare import MIN_IN_A_GROUP


@dataclass(frozen=True, eq=False)
class Model:
    """y = β · tested + nuisance · γ + ε, with a row for each independent unit (Winkler et al. 2014).

    `tested` (n) is a number; or 0 and 1 if it `has_groups`; or 1 throughout if it `is_paired`, where y is a difference
    within the unit. `nuisance` (n × k) has orthonormal columns. They span the covariates, the constant unless it is
    paired, and an indicator for each of the `blocks` (n), within which alone rows are exchanged.
    """

    tested: Array
    nuisance: Array
    has_groups: bool = False
    is_paired: bool = False
    is_welch: bool = False
    blocks: Indices | None = None

    @property
    def flips_signs(self) -> bool:
        """Errors of unequal variance cannot be exchanged, but each may change its sign."""
        return self.is_paired or self.is_welch

    @property
    def df(self) -> int:
        return len(self.tested) - self.nuisance.shape[1] - 1

    def are_enough(self, tested: Array) -> bool:
        """Whether some of the model's rows are enough for a test. A slope needs as many as two groups do.

        Parameters
        ----------
        tested : ndarray of shape (rows,)
            The tested variable in those rows.
        """
        if self.has_groups:
            return min(tested.sum(), (1 - tested).sum()) >= MIN_IN_A_GROUP
        return len(tested) >= (MIN_IN_A_GROUP if self.is_paired else 2 * MIN_IN_A_GROUP)

    @property
    def explained(self) -> float:
        """The share of the tested variable's sum of squares that the nuisance accounts for."""
        whole = self.tested if self.is_paired else self.tested - self.tested.mean()
        return 1 - float(np.sum(residuals(self.tested, self.nuisance) ** 2) / (whole @ whole))

    @property
    def least_p_value(self) -> float:
        """The smallest that all arrangements can give. In a two-sided test, a mirror image ties with the data."""
        if self.flips_signs:
            return 2.0 ** (1 - len(self.tested))
        blocks = np.zeros(len(self.tested), int) if self.blocks is None else self.blocks
        parts = [self.tested[blocks == block] for block in np.unique(blocks)]
        log_ways = sum(
            math.lgamma(len(part) + 1) - sum(math.lgamma(count + 1) for count in Counter(part).values())
            for part in parts
        )
        is_balanced = self.has_groups and all(part.mean() in (0, 0.5, 1) for part in parts)
        return (2 if is_balanced else 1) * math.exp(-log_ways)


def orthonormal(columns: Array) -> Array:
    """Return an orthonormal basis of what some regressors span.

    Parameters
    ----------
    columns : ndarray of shape (rows, regressors)
        The regressors. They are of about unit size, so a column of rounding errors spans nothing.
    """
    if not columns.size:
        return columns
    basis, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    return basis[:, sizes > 1e-9 * max(sizes[0], 1)]


def residuals(values: Array, basis: Array) -> Array:
    """Return the least-squares residuals, (I − B·Bᵀ)·values.

    Parameters
    ----------
    values : ndarray of shape (rows, ...)
        The responses.
    basis : ndarray of shape (rows, k)
        B, with orthonormal columns.
    """
    return values - basis @ (basis.T @ values)


def indicators(labels: Indices) -> Array:
    """Return a column of zeros and ones for each distinct label.

    Parameters
    ----------
    labels : ndarray of int, shape (rows,)
        Each row's label.
    """
    return (labels[:, None] == np.unique(labels)).astype(float)
