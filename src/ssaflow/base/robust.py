"""Estimates of a standard deviation that outliers cannot inflate."""

import numpy as np

from ssaflow.base.arrays import Array

# The standard deviation of a normal variable over its median absolute deviation (MAD): 1 / Φ⁻¹(3/4).
MAD_TO_SD = 1.4826
# The median of χ² with one degree of freedom.
_MEDIAN_OF_CHI_SQUARE = 0.455


def robust_sd(deviations: Array) -> Array:
    """Estimate a standard deviation as `MAD_TO_SD` · median |d|, along the first axis.

    The deviations d are already centred, as residuals are. SciPy's `median_abs_deviation` would centre them again.
    """
    return MAD_TO_SD * np.median(np.abs(deviations), axis=0)


def robust_mean_square(deviations: Array) -> float:
    """Estimate E[d²] of centred normal values as median(d²) / median(χ²₁)."""
    return float(np.median(deviations**2)) / _MEDIAN_OF_CHI_SQUARE
