"""Outlying days in the growth rate's regression, such as a holiday or a late batch.

The constants were tuned with the growth rate, on every second region of Italy's daily cases.
"""

import numpy as np

from ssaflow.base.arrays import Array, Mask

_MAX_OUTLIERS = 2
# In externally studentised residuals.
_OUTLIER_THRESHOLD = 4.0
# No day is left out if fewer residual degrees of freedom than this would remain.
_MIN_RESIDUAL_DF = 4


def regression_inliers(counts: Array, design: Array) -> Mask:
    """Regress log(1 + count) on the design, and leave out the worst day for as long as it is an outlier.

    With the residuals e and the leverages h, day i is an outlier if

        e_i² / (1 − h_i) ≥ 4² · max(s²_(i), 1 / fitted count)

    where s²_(i) is the residual variance without that day. The second term is the Poisson variance of a logarithm.

    Parameters
    ----------
    counts : ndarray of shape (days,)
        The counts, with no gaps.
    design : ndarray of shape (days, terms)
        The regression's design matrix.

    Returns
    -------
    ndarray of bool, shape (days,)
        The days to keep.
    """
    kept, logs = np.ones(len(counts), bool), np.log1p(counts)
    for _ in range(min(_MAX_OUTLIERS, len(counts) - design.shape[1] - _MIN_RESIDUAL_DF)):
        hat = design[kept] @ np.linalg.pinv(design[kept])
        fitted = hat @ logs[kept]
        residuals = logs[kept] - fitted
        squares = residuals**2 / np.maximum(1 - np.diag(hat), 1e-6)
        # Of two days that contradict each other, the newer is left out.
        worst = len(squares) - 1 - int(squares.round(9)[::-1].argmax())
        variance_of_others = (residuals @ residuals - squares[worst]) / (kept.sum() - design.shape[1] - 1)
        if squares[worst] < _OUTLIER_THRESHOLD**2 * max(variance_of_others, np.exp(-fitted[worst])):
            break
        kept[np.flatnonzero(kept)[worst]] = False
    return kept
