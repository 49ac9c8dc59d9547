"""QC-FC: how each connection goes with head motion across participants."""

import numpy as np
from scipy.special import stdtrit

from ssaflow.base.arrays import Array, mean_of_known

FEWEST_PARTICIPANTS = 6


def qcfc(connections: Array, motion: Array) -> Array:
    """Pearson's r between each connection and mean framewise displacement (Ciric et al. 2017).

    `connections` is participants × connections, and `motion` has a value for each participant. Each connection uses
    those who have both. It is NaN where they are too few.
    """
    known = np.isfinite(connections) & np.isfinite(motion)[:, None]
    x, y = (np.where(known, values, np.nan) for values in (motion[:, None], connections))
    x, y = x - mean_of_known(x), y - mean_of_known(y)
    spread = np.sqrt(np.nansum(x**2, axis=0) * np.nansum(y**2, axis=0))
    is_usable = (known.sum(axis=0) >= FEWEST_PARTICIPANTS) & (spread > 1e-12)
    return np.divide(np.nansum(x * y, axis=0), spread, out=np.full(len(spread), np.nan), where=is_usable)


def size_by_chance(participants: int, share: float) -> float:
    """The |r| that this share of the connections stays under if motion has no effect: r = t / √(n - 2 + t²)."""
    t = stdtrit(participants - 2, (1 + share) / 2)
    return float(t / np.sqrt(participants - 2 + t**2))
