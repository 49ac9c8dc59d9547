"""Grouping by frequency.

A short window's components are broad, and a long window mixes those of equal strength. So here the eigenvectors are
not estimated: they are the cosines that those of any steady series tend to, as in circulant SSA.
"""

from functools import lru_cache

import numpy as np

from ssaflow.base.arrays import Array
from ssaflow.ssa import hankel

# The window holds so many cycles at the border, as far as the series and the cost allow.
_CYCLES, _LONGEST_WINDOW = 8, 600


def line_of(x: Array) -> Array:
    """The least-squares line of a series, or of each row."""
    time = np.arange(x.shape[-1]) - (x.shape[-1] - 1) / 2
    return x.mean(axis=-1, keepdims=True) + np.vecdot(x, time)[..., None] * time / (time @ time)


def slower_than(x: Array, frequency: float) -> Array:
    """The components of `x` below this many cycles a step, with its line."""
    if frequency >= 0.5:
        return x
    n, line = len(x), line_of(x)
    cosines = _cosines(max(min(round(_CYCLES / frequency), 3 * n // 4, _LONGEST_WINDOW), 2), frequency)
    return line + hankel.projected(x - line, cosines)


@lru_cache(maxsize=8)
def _cosines(window: int, frequency: float) -> Array:
    """Orthonormal rows. Row k has k half waves."""
    half_waves = np.arange(max(round(2 * window * frequency), 1))
    rows = np.cos(np.pi * np.outer(half_waves, np.arange(window) + 0.5) / window)
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)
