"""How much of a run is left after confounds, censoring and filtering."""

import numpy as np

from ssaflow.base.arrays import Array, Mask
from ssaflow.base.caveats import Caveat, caveat
from ssaflow.base.series import Band

# Below either limit, the test for cycles rejects far too often in pure noise. Both were tuned on simulated AR(1) runs;
# see `scripts/benchmarks/scans.py`.
_MIN_DF = 15
# This one is a share of the degrees of freedom that the run had within its band.
_MIN_DF_SHARE = 0.2


def degrees_of_freedom(kept: Mask, regressors: Array, band: Band | None) -> int:
    """The degrees of freedom that are left of a run: round(n · 2 (f_high − f_low)) − rank(X) − 1.

    Parameters
    ----------
    kept : (volumes,) bool
        The n volumes that were not censored.
    regressors : (volumes, confounds)
        X. Its rank is taken over the kept volumes, after centring.
    band
        The pass band (f_low, f_high) of an earlier filter, in cycles a volume. None stands for (0, 0.5).
    """
    if not kept.any():
        return 0
    used = regressors[kept] - regressors[kept].mean(axis=0)
    sizes = np.linalg.norm(used, axis=0)
    rank = np.linalg.matrix_rank(used[:, sizes > 0] / sizes[sizes > 0]) if sizes.any() else 0
    return max(round(kept.sum() * _share_in(band)) - int(rank) - 1, 0)


def depletion_warning(freedom: int, volumes: int, band: Band | None) -> Caveat | None:
    """None if enough is left. A run that is merely short has lost nothing."""
    if freedom >= min(max(_MIN_DF, _MIN_DF_SHARE * volumes * _share_in(band)), volumes - 1):
        return None
    causes = "confounds, censoring and the filter" if band else "confounds and censoring"
    return caveat("few_degrees_of_freedom", causes=causes, freedom=freedom, volumes=volumes)


def _share_in(band: Band | None) -> float:
    return 2 * (band[1] - band[0]) if band else 1.0
