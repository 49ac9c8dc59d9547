"""QC-FC: how each connection goes with head motion across participants."""

import numpy as np
from scipy.special import stdtrit

from ssaflow.base.arrays import Array, mean_of_known

MIN_PARTICIPANTS = 6


def qcfc(connections: Array, motion: Array) -> Array:
    """Compute Pearson's r between each connection and mean framewise displacement, across participants.

    Parameters
    ----------
    connections : ndarray of shape (participants, connections)
        The connectivity, with NaN where it is missing.
    motion : ndarray of shape (participants,)
        The mean framewise displacement, with NaN where it is unknown.

    Returns
    -------
    ndarray of shape (connections,)
        r, from the participants who have both values. It is NaN where they are too few.

    References
    ----------
    Ciric et al. (2017).
    """
    known = np.isfinite(connections) & np.isfinite(motion)[:, None]
    x, y = (np.where(known, values, np.nan) for values in (motion[:, None], connections))
    x, y = x - mean_of_known(x), y - mean_of_known(y)
    spread = np.sqrt(np.nansum(x**2, axis=0) * np.nansum(y**2, axis=0))
    is_usable = (known.sum(axis=0) >= MIN_PARTICIPANTS) & (spread > 1e-12)
    return np.divide(np.nansum(x * y, axis=0), spread, out=np.full(len(spread), np.nan), where=is_usable)


def size_by_chance(participants: int, share: float) -> float:
    """Return a quantile of |r| if motion has no effect: r = t / √(n − 2 + t²), for Student's t.

    Parameters
    ----------
    participants : int
        n.
    share : float
        The share of the connections that should stay under it.
    """
    t = stdtrit(participants - 2, (1 + share) / 2)
    return float(t / np.sqrt(participants - 2 + t**2))
