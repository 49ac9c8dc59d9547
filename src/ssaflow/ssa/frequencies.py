"""Splitting a series by frequency.

A short window's components are broad, and a long window mixes those of equal strength. So the eigenvectors are not
estimated here. They are the cosines that the eigenvectors of any stationary series tend to, as in circulant SSA.
"""

from functools import lru_cache

import numpy as np

from ssaflow.base.arrays import Array
from ssaflow.ssa import hankel

# The window holds this many cycles at the cut-off frequency, as far as the series allows.
_CYCLES_IN_WINDOW = 8
# Bounds the cost.
_MAX_WINDOW = 600


def line_of(x: Array) -> Array:
    """Fit a straight line by least squares, and return its values.

    Parameters
    ----------
    x : ndarray of shape (..., N)
        A series, or one in each row.
    """
    time = np.arange(x.shape[-1]) - (x.shape[-1] - 1) / 2
    return x.mean(axis=-1, keepdims=True) + np.vecdot(x, time)[..., None] * time / (time @ time)


def slower_than(x: Array, frequency: float) -> Array:
    """Low-pass filter a series: keep its linear trend, and project the rest on the cosines under a frequency.

        u_k(j) ∝ cos(π k (j + ½) / L),    k = 0, …, 2·L·frequency − 1

    Parameters
    ----------
    x : ndarray of shape (N,)
        The series.
    frequency : float
        The cut-off, in cycles a step.

    Returns
    -------
    ndarray of shape (N,)
        The slow part.
    """
    if frequency >= 0.5:
        return x
    n, line = len(x), line_of(x)
    cosines = _cosines(max(min(round(_CYCLES_IN_WINDOW / frequency), 3 * n // 4, _MAX_WINDOW), 2), frequency)
    return line + hankel.projected(x - line, cosines)


@lru_cache(maxsize=8)
def _cosines(window: int, frequency: float) -> Array:
    """Orthonormal rows. Row k has k half waves."""
    half_waves = np.arange(max(round(2 * window * frequency), 1))
    rows = np.cos(np.pi * np.outer(half_waves, np.arange(window) + 0.5) / window)
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)
