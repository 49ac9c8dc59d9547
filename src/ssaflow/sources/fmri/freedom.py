"""How much of a run is left after confounds, censoring and filtering."""

import numpy as np

from ssaflow.base.arrays import Array, Mask
from ssaflow.base.caveats import Caveat, caveat
from ssaflow.base.series import Band

# With fewer, or with a smaller share of what the run had, the test finds cycles in pure noise far too often.
_FEWEST, _MIN_SHARE = 15, 0.2


def degrees_of_freedom(kept: Mask, regressors: Array, band: Band | None) -> int:
    """The volumes that are kept, times the share of the spectrum that is, less the confounds and the mean."""
    if not kept.any():
        return 0
    used = regressors[kept] - regressors[kept].mean(axis=0)
    sizes = np.linalg.norm(used, axis=0)
    rank = np.linalg.matrix_rank(used[:, sizes > 0] / sizes[sizes > 0]) if sizes.any() else 0
    return max(round(kept.sum() * _share_in(band)) - int(rank) - 1, 0)


def depletion_warning(freedom: int, volumes: int, band: Band | None) -> Caveat | None:
    """None if enough is left. A run that is merely short has lost nothing."""
    if freedom >= min(max(_FEWEST, _MIN_SHARE * volumes * _share_in(band)), volumes - 1):
        return None
    causes = "confounds, censoring and the filter" if band else "confounds and censoring"
    return caveat("few_degrees_of_freedom", causes=causes, freedom=freedom, volumes=volumes)


def _share_in(band: Band | None) -> float:
    return 2 * (band[1] - band[0]) if band else 1.0
