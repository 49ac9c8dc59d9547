"""ESTER and SAMOS, which choose the rank whose leading subspace is most nearly shift-invariant.

U↑ and U↓ are the first r left singular vectors without their first row, and without their last.
"""

from collections.abc import Callable

import numpy as np

from ssaflow.analysis.selection.result import Choice, best_scoring, candidate_bound
from ssaflow.base.arrays import Array
from ssaflow.base.errors import InputError
from ssaflow.config.selection import Options
from ssaflow.ssa.decomposition import Decomposition
from ssaflow.ssa.esprit import shift_matrix


def ester(d: Decomposition, options: Options) -> Choice:
    """Take the rank r ≥ 1 with the largest 1 / ‖U↑ − U↓ U↓⁺ U↑‖₂².

    Parameters
    ----------
    d : Decomposition
        The series' decomposition.
    options : Options
        The options of the selection methods.

    References
    ----------
    Badeau et al. (2006).
    """

    def defect(basis: Array) -> float:
        return float(np.linalg.norm(basis[1:] - basis[:-1] @ shift_matrix(basis), 2) ** 2)

    return _least_defect(d, options, defect, d.window - 2)


def samos(d: Decomposition, options: Options) -> Choice:
    """Take the rank r ≥ 1 with the largest 1 / mean of the singular values r + 1, …, 2r of [U↑ U↓].

    Parameters
    ----------
    d : Decomposition
        The series' decomposition.
    options : Options
        The options of the selection methods.

    References
    ----------
    Papy et al. (2007).
    """

    def defect(basis: Array) -> float:
        values = np.linalg.svd(np.hstack([basis[1:], basis[:-1]]), compute_uv=False)
        return float(values[basis.shape[1] :].mean())

    return _least_defect(d, options, defect, (d.window - 1) // 2)


def _least_defect(d: Decomposition, options: Options, defect: Callable[[Array], float], most: int) -> Choice:
    """Past `most`, the shifted basis has too few rows to have any defect."""
    if most < 1:
        raise InputError("ESTER and SAMOS need a window of at least 3.")
    ranks = range(1, min(candidate_bound(d, options), most) + 1)
    return best_scoring(np.array([1 / max(defect(d.left[:r].T), 1e-300) for r in ranks]), first_rank=1)
